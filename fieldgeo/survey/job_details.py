"""Who made a job, for whom and with what: the title block of its reports."""

from dataclasses import asdict, dataclass, fields

from fieldgeo.survey.job_file import JobFile

_KEY = "details"


@dataclass(frozen=True, slots=True)
class JobDetails:
    """Free text, which moves no coordinate. What was not given is empty."""

    surveyor: str = ""
    licence: str = ""  # the matrícula
    client: str = ""
    site: str = ""
    receiver: str = ""
    base: str = ""
    frame: str = ""

    def for_next_job(self) -> "JobDetails":
        """The others change from job to job, and a stale one would be signed unnoticed."""
        return JobDetails(surveyor=self.surveyor, licence=self.licence, receiver=self.receiver)


def details_of(job: JobFile) -> JobDetails:
    kept = job.get(_KEY)
    if not isinstance(kept, dict):
        return JobDetails()
    return JobDetails(**{field.name: str(kept.get(field.name) or "") for field in fields(JobDetails)})


def set_details(job: JobFile, details: JobDetails) -> None:
    job.set(_KEY, asdict(details))
