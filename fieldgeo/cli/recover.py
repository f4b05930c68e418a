from pathlib import Path

from fieldgeo.cli import options, usage
from fieldgeo.cli.dispatch import perform
from fieldgeo.cli.output import echo, echo_account
from fieldgeo.language import say
from fieldgeo.operations import recovery
from fieldgeo.operations.requests import Nothing
from fieldgeo.systems.system import System
from fieldgeo.systems.user_datums import pinned_with_grids


@usage.group(help=say("The ways out of a damaged file."))
def recover() -> None:
    pass


@recover.command(help=say("Save what can be read of a damaged or missing job, and of its snapshots."))
@usage.argument("name")
@usage.option("--system", type=options.SYSTEM, help=say("Only if the job no longer says which it is in."))
def job(name: str, system: System | None) -> None:
    request = recovery.RecoverJob(name, pinned_with_grids(system) if system else "")
    echo_account(perform(recovery.recover_a_job, request, None).text)


@recover.command(help=say("Give a damaged geoid or NTv2 grid its file again."))
@usage.argument("file", type=options.FILE)
def grid(file: Path) -> None:
    echo(perform(recovery.recover_grid, recovery.RecoverGrid(file=str(file))).text)


@recover.command(help=say("Go on without a configuration that is damaged and has no good copy."))
def configuration() -> None:
    echo(perform(recovery.go_on_without_configuration, Nothing()).text)
