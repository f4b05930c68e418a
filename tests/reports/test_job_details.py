from fieldgeo.survey.job_details import JobDetails, details_of
from fieldgeo.survey.jobs import Jobs
from tests.support.program import fieldgeo


def new_job(name, *details):
    fieldgeo("job", "new", name, "--system", "ci69:gk2")
    return fieldgeo("job", "details", *details).stdout


def test_details_change_one_at_a_time_and_a_refusal_changes_none(home):
    assert "Surveyor: Ana Paz\nLicence:\nClient: Zonda\n" in new_job(
        "a", "--surveyor", " Ana\n Paz", "--client", "Zonda"
    )
    fieldgeo("job", "details", "--client", "", "--site", "Pocito")
    assert (
        "up to 200 letters"
        in fieldgeo("job", "details", "--base", "UNSJ", "--site", "x" * 201, status=2).stderr
    )
    assert details_of(Jobs(home).open("a")) == JobDetails(surveyor="Ana Paz", site="Pocito")


def test_a_new_job_starts_with_one_surveyor_and_no_client(home):
    jobs = Jobs(home)
    new_job(
        "z",
        "--surveyor",
        "Ana Paz",
        "--licence",
        "1234",
        "--receiver",
        "F9P",
        "--client",
        "Zonda",
        "--base",
        "UNSJ",
    )
    new_job("b")
    assert details_of(jobs.open("b")) == JobDetails(surveyor="Ana Paz", licence="1234", receiver="F9P")
    fieldgeo("job", "details", "--surveyor", "Luis Gil", "--licence", "")
    new_job("c", "--surveyor", "", "--receiver", "")
    jobs.file_of("broken").write_bytes(b"no job")
    new_job("d")
    assert details_of(jobs.open("d")) == JobDetails(surveyor="Luis Gil", receiver="F9P")
