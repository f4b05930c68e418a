from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.job_files import design_option
from fieldgeo.cli.output import echo
from fieldgeo.language import say
from fieldgeo.operations import job_copying
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import pinned_with_grids


@usage.command(help=say("Copy the open job into another system, and open the copy."))
@usage.argument("name")
@usage.option(
    "--system", type=options.SYSTEM, required=True, help=say("A better fit to the same map, or any other.")
)
@design_option
@options.geoid_option
def copy(name: str, system: System, keep: bool | None, geoid: Path | None) -> None:
    done = perform(job_copying.copy_job, job_copying.CopyJob(name, pinned_with_grids(system, geoid), keep))
    echo(say("The job {name} is open, in {system}.", name=done.name, system=done.system))
    if done.moved_m == 0:
        echo(say("The map's own figures stay as they were."))
    elif done.moved_m:
        echo(
            say(
                "The map's own figures were transformed, and changed by up to {metres:.3f} m. If they were"
                " right as they stood, open {job} and copy it again with --design keep.",
                metres=done.moved_m,
                job=done.original,
            )
        )
