"""Gives a command to the running service or, when there is none, carries it out here."""

import asyncio
import json
import signal
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import home
from fieldgeo.language import joined, language_from_locale, say
from fieldgeo.outputs.control import ask
from fieldgeo.receiver.ports.link import Source
from fieldgeo.service.commands import Result
from fieldgeo.service.state import DEFAULT_SYSTEM, SavedState
from fieldgeo.service.station import Choices, Settings, Station
from fieldgeo.systems.named_systems import load_system

_TIMEOUT_S = 120.0


def ask_service(name: str, /, **arguments: Any) -> Result | None:
    timeout_s = None if name == "store" else _TIMEOUT_S  # it may average for hours
    return ask(home(), name, arguments, timeout_s)


def command(name: str, /, **arguments: Any) -> Result:
    result = ask_service(name, **arguments)
    # `use` must work even when the saved system no longer loads.
    flags = Choices(load_system(DEFAULT_SYSTEM) if name == "use" else None)
    settings = Settings(flags, Choices(preferences={"language": language_from_locale()}))
    return command_here(None, settings, name, arguments) if result is None else result


def command_here(source: Source | None, settings: Settings, name: str, arguments: dict[str, Any]) -> Result:
    """With a source, a service runs on it for as long as the command takes."""

    async def carry_out() -> Result:
        station = Station(source, SavedState(home()), settings)
        running = asyncio.create_task(station.service.run() if source else asyncio.sleep(0))
        task = asyncio.current_task()
        assert task
        # Even when the terminal hangs up, a load must get to put the receiver back.
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if source else ():
            if signal.getsignal(stop) != signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(
                    stop, lambda: task.cancelling() or task.cancel()
                )
        try:
            as_by_socket = json.loads(json.dumps(arguments))
            return await station.commands.call(name, as_by_socket)
        except asyncio.CancelledError as interruption:
            raise FieldgeoError(joined([interruption]) if interruption.args else say("interrupted")) from None
        finally:
            running.cancel()
            await asyncio.wait([running])

    return asyncio.run(carry_out())
