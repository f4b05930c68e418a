from fieldgeo.survey.job_details import JobDetails, details_of
from fieldgeo.survey.jobs import Jobs
from tests.support.program import fieldgeo


def new_job(name, *details):
    fieldgeo("job", "new", name, "--system", "ci69:gk2")
    return fieldgeo("job", "details", *details).stdout


def test_details_change_one_at_a_time_and_a_refusal_changes_none(home):
    assert "Surveyor: Agrimensor A\nLicence:\nClient: Comitente\n" in new_job(
        "a", "--surveyor", " Agrimensor\n A", "--client", "Comitente"
    )
    fieldgeo("job", "details", "--client", "", "--site", "Pocito")
    assert (
        "up to 200 letters"
        in fieldgeo("job", "details", "--base", "UNSJ", "--site", "x" * 201, status=2).stderr
    )
    assert details_of(Jobs(home).open("a")) == JobDetails(surveyor="Agrimensor A", site="Pocito")


def test_a_new_job_starts_with_one_surveyor_and_no_client(home):
    jobs = Jobs(home)
    new_job(
        "z",
        "--surveyor",
        "Agrimensor A",
        "--licence",
        "1234",
        "--receiver",
        "F9P",
        "--client",
        "Comitente",
        "--base",
        "UNSJ",
    )
    new_job("b")
    assert details_of(jobs.open("b")) == JobDetails(surveyor="Agrimensor A", licence="1234", receiver="F9P")
    fieldgeo("job", "details", "--surveyor", "Agrimensor B", "--licence", "")
    new_job("c", "--surveyor", "", "--receiver", "")
    jobs.file_of("broken").write_bytes(b"no job")
    new_job("d")
    assert details_of(jobs.open("d")) == JobDetails(surveyor="Agrimensor B", receiver="F9P")
