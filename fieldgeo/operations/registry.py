"""The one list of operations, in which the page, the control socket, the buttons and the command line find them."""

import importlib
import pkgutil
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_type_hints

from msgspec import Struct

from fieldgeo.operations.situation import Situation

if TYPE_CHECKING:
    from fieldgeo.service.station import Station

Request = TypeVar("Request", bound=Struct)
Result = TypeVar("Result")

# For all requests, or as a function of the request says.
Changes = bool | Callable[[Any], bool]


@dataclass(frozen=True, eq=False)
class Operation(Generic[Request, Result]):
    name: str
    request: type[Request]
    changes_state: Changes
    route: str | None  # on the page
    is_heavy: bool  # it shows its progress, and can be cancelled

    def needs_turn(self, request: Request) -> bool:
        return self.changes_state(request) if callable(self.changes_state) else self.changes_state


@dataclass(frozen=True, eq=False)
class LiveOperation(Operation[Request, Result]):
    """Runs in the service's loop; or, when no service runs, on a station made for the one command."""

    function: Callable[["Station", Request], Awaitable[Result]]

    @property
    def result(self) -> type[Result]:
        result: type[Result] = get_type_hints(self.function)["return"]
        return result


@dataclass(frozen=True, eq=False)
class FileOperation(Operation[Request, Result]):
    """Runs in the command line's own process. For the page, in a thread or, if it is heavy, in the worker."""

    function: Callable[[Situation, Request], Result]


AnyOperation = LiveOperation[Any, Any] | FileOperation[Any, Any]

_declared: dict[str, AnyOperation] = {}


def live_operation(
    name: str, *, changes_state: Changes = False, on_page: bool = True, is_heavy: bool = False
) -> Callable[[Callable[["Station", Request], Awaitable[Result]]], LiveOperation[Request, Result]]:
    """A heavy one gives the long part of its work to a `worker_step` of the same name."""

    def declare(
        function: Callable[["Station", Request], Awaitable[Result]],
    ) -> LiveOperation[Request, Result]:
        route = f"/api/{name}" if on_page else None
        request = function.__annotations__["request"]
        operation = LiveOperation(name, request, changes_state, route, is_heavy, function)
        _add(operation)
        return operation

    return declare


def file_operation(
    name: str,
    *,
    changes_state: Changes = False,
    on_page: bool = True,
    route: str = "",
    is_heavy: bool = False,
) -> Callable[[Callable[[Situation, Request], Result]], FileOperation[Request, Result]]:
    """A heavy one imports numpy and its like inside its function, so that the service never does."""

    def declare(function: Callable[[Situation, Request], Result]) -> FileOperation[Request, Result]:
        path = (route or f"/api/{name}") if on_page else None
        request = function.__annotations__["request"]
        operation = FileOperation(name, request, changes_state, path, is_heavy, function)
        _add(operation)
        return operation

    return declare


def worker_step(
    name: str,
) -> Callable[[Callable[[Situation, Request], Result]], FileOperation[Request, Result]]:
    """The long part of the live operation of that name, for `worker.in_worker`. Nobody else can ask for it."""

    def declare(function: Callable[[Situation, Request], Result]) -> FileOperation[Request, Result]:
        request = function.__annotations__["request"]
        return FileOperation(name, request, changes_state=True, route=None, is_heavy=True, function=function)

    return declare


def _add(operation: AnyOperation) -> None:
    assert operation.name not in _declared, operation.name
    _declared[operation.name] = operation


@cache
def all_operations() -> dict[str, AnyOperation]:
    """Every file of this folder is looked at, so a new subject needs no line anywhere else."""
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        importlib.import_module(f"{__package__}.{module.name}")
    return _declared
