"""What the service and a worker's process tell each other, as lines of JSON."""

from msgspec import Raw, Struct

from fieldgeo.operations.situation import Situation


class Errand(Struct):
    """The process's standard input."""

    module: str
    attribute: str  # the operation's name in that module
    situation: Situation
    request: Raw
    is_on_page: bool


class Advance(Struct, tag=True):
    stage: dict[str, str]  # by language, since each phone has its own
    share: float | None


class LastStep(Struct, tag=True):
    """From here on, something may have been changed."""


class Done(Struct, tag=True):
    file_name: str | None
    path: str | None  # of the reply's body, unless that follows this line
    size: int  # of what follows


class Refused(Struct, tag=True):
    error: str
    field: str | None


class Cancelled(Struct, tag=True):
    pass


class OutOfMemory(Struct, tag=True):
    pass


Outcome = Done | Refused | Cancelled | OutOfMemory
WorkerMessage = Advance | LastStep | Outcome
