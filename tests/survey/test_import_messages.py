import json
from typing import get_args

import pytest

from fieldgeo import FieldgeoError
from fieldgeo.language import speaking
from fieldgeo.survey.map_import import Doubt, DoubtCode, Request, import_file

FIGURES = {
    "faja": 3,
    "system": "ci69:gk2",
    "datum": "ci69",
    "km": 30,
    "metres": 4,
    "file": "a.dxf",
    "count": 2,
}


@pytest.mark.parametrize("code", get_args(DoubtCode))
def test_every_warning_has_spanish_and_names_no_flag_on_the_phone(code):
    text = Doubt(code, FIGURES).text
    with speaking("es"):
        assert str(text) != text
    for language in ("en", "es"):
        with speaking(language, is_on_page=True):
            assert "--" not in str(text)


def test_what_was_skipped_is_said_in_spanish_and_keyed_in_english(job, tmp_path):
    path = tmp_path / "a.geojson"
    path.write_text('{"type": "Feature", "geometry": null}')
    with speaking("es"), pytest.raises(FieldgeoError, match=r"solo tiene elemento\(s\) sin geometría"):
        import_file(job, path, Request())

    point = {"type": "Point", "coordinates": [-68.58, -31.68]}
    path.write_text(json.dumps({"type": "GeometryCollection", "geometries": [point, None]}))
    with speaking("es"):
        assert json.dumps(import_file(job, path, Request()).skipped) == '{"feature without geometry": 1}'
