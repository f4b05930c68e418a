"""What follows the reader's language, and what must not."""

import io
import json
import subprocess
import sys

import pytest

from fieldgeo import FieldgeoError, load_system
from fieldgeo.fit.method_names import METHOD_NAMES
from fieldgeo.fit.study import METHODS
from fieldgeo.fit.study_record import study_record
from fieldgeo.language import say, speaking
from fieldgeo.reports.html_page import tag
from fieldgeo.reports.job_export import export
from fieldgeo.service.messages import Caution
from fieldgeo.survey.jobs import Jobs
from fieldgeo.systems.user_datums import datum_text
from tests.support.drawings import measurement
from tests.support.program import fieldgeo
from tests.support.surveys import Survey, studied, table


@pytest.fixture
def job(home):
    fieldgeo("job", "new", "finca", "--system", "ci69:gk2")
    return Jobs(home).open("finca")


def test_the_record_is_shown_in_spanish_while_its_json_and_datum_stay_english():
    def stored(study):
        return json.dumps(study_record(study)), datum_text(study.datum("zona", today="2026-01-01").definition)

    tables = Survey(3).tables
    english = stored(studied(*tables, "compare"))
    with speaking("es"):
        study = studied(*tables, "compare")
        assert stored(study) == english
        record = study_record(study)
        assert str(record["notes"][0]).startswith("Las cotas de los mojones")
        assert str(record["skipped"]["regression"]).endswith("regresión múltiple: se necesitan 4 y hay 3")
    assert study_record(study, "es")["notes"][0].startswith("Las cotas de los mojones")


def test_every_method_has_a_name():
    assert set(METHOD_NAMES) == set(METHODS) - {"compare"}


def refusals():
    survey = Survey(5)
    north, east = survey.north, survey.east
    return [
        (table(north=north[[0, 1, 2, 3, 3]], east=east[[0, 1, 2, 3, 3]]), "P3 y P4 son el mismo lugar"),
        (table(["P0", "P3", "P2", "P1", "P4"], north=north, east=east), "los mojones de P1 y P3"),
        (table(north=north, east=east + 1e6), "su número de faja"),
    ]


@pytest.mark.parametrize("known, words", refusals(), ids=["coincident", "mixed names", "wrong faja"])
def test_a_refusal_names_a_flag_only_in_a_terminal(known, words):
    with pytest.raises(FieldgeoError, match="--") as refusal:
        studied(Survey(5).tables[0], known, "helmert")
    with speaking("es", is_on_page=True):
        assert words in str(refusal.value)
        assert "--" not in str(refusal.value)


def test_a_tag_translates_and_escapes():
    words = say("Not paired: {names}", names="<b>")
    with speaking("es"):
        assert tag("p", words, title=words) == '<p title="Sin pareja: &lt;b&gt;">Sin pareja: &lt;b&gt;</p>'


def test_tags_need_no_numpy():
    code = "import sys, fieldgeo.reports.html_page; sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def exported(*arguments):
    companions = export(file := io.BytesIO(), *arguments)
    return {"": file.getvalue(), **companions}


@pytest.mark.parametrize("form", ["csv", "dxf", "kml", "geojson"])
def test_exported_files_are_the_same_in_any_language(job, form):
    job.store(measurement("1"))
    english = exported(job, form, load_system("posgar07:gk2"), None, "en")
    with speaking("es"):
        spanish = exported(job, form, load_system("posgar07:gk2"), None, "es")
    if form == "dxf":  # it holds the time of writing
        del english[""], spanish[""]
    assert spanish == english


def test_the_report_puts_codes_in_words(job):
    codes = " ".join(Caution)
    job.store(measurement("1", warnings=codes, height_source="ellipsoid+vertical"))
    english, spanish = (exported(job, "html", None, None, language)[""].decode() for language in ("en", "es"))
    assert not [code for code in Caution if code in english + spanish]
    assert ("No corrections were arriving." in english, "No llegaban correcciones." in spanish) == (
        True,
        True,
    )
    assert (
        "Cotas de un datum anterior, que este datum no reproduce" in spanish
    )  # the job's has no such correction
