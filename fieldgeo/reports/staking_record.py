"""A job's stored points, sorted by what each one proves."""

from dataclasses import dataclass, field

from fieldgeo.reports.sketch_lines import MapLines, Parcel
from fieldgeo.survey.fit_marks import earlier_marks, fitted_marks, fitted_points
from fieldgeo.survey.job import Job
from fieldgeo.survey.measurement import Measurement
from fieldgeo.survey.stake_history import superseded
from fieldgeo.systems.system import System


@dataclass(slots=True)
class StakingRecord:
    stakes: list[Measurement] = field(default_factory=list)  # the latest of each target
    checks: list[Measurement] = field(default_factory=list)  # independent of the datum
    fitted: list[Measurement] = field(default_factory=list)  # checks on marks that went into its fit
    paired: list[Measurement] = field(default_factory=list)  # survey points that went into it
    has_earlier_fit: bool = False  # some of those two kinds may be of an earlier datum's fit
    revisits: list[Measurement] = field(default_factory=list)
    replaced: list[Measurement] = field(default_factory=list)
    surveyed: list[Measurement] = field(default_factory=list)
    parcels: list[Parcel] = field(default_factory=list)


def staking_record(
    job: Job, system: System, stored: list[Measurement], lines: MapLines, keep: bool | None
) -> StakingRecord:
    record = StakingRecord(has_earlier_fit=bool(earlier_marks(job, system, keep)))
    replaced = superseded(stored)
    fitted = fitted_marks(job, system, (one for one in stored if one.purpose == "check"), keep)
    paired = fitted_points(job, system, (one for one in stored if one.purpose == "survey"), keep)
    for one in stored:
        if one.name in replaced:
            record.replaced.append(one)
        elif one.name in paired:
            record.paired.append(one)
        elif one.purpose == "survey" or one.misclosure is None:
            record.surveyed.append(one)
        elif one.is_revisit:
            record.revisits.append(one)
        elif one.purpose == "stake":
            record.stakes.append(one)
        elif one.name in fitted:
            record.fitted.append(one)
        else:
            record.checks.append(one)
    record.parcels = list(lines.staked_parcels(record.stakes))
    return record
