"""A box whose antenna stands at a known place, and the ways to command it."""

import json
from datetime import datetime, timedelta

import msgspec

from fieldgeo.cli.dispatch import perform
from fieldgeo.errors import FieldgeoError
from fieldgeo.operations.registry import FileOperation, all_operations
from fieldgeo.outputs.control import ask
from fieldgeo.simulator.receivers import Receiver
from fieldgeo.simulator.sentences import Sample
from hil.phone import Box
from hil.rig import Client
from tests.support.forking import forked
from tests.support.one_by_one import (
    ELLIPSOIDAL,
    LAT,
    LON,
)
from tests.support.program import FIELDGEO, positions_in
from tests.support.waiting import eventually


class StillBox(Box):
    """Its antenna does not move, and its receiver's clock tells which epochs came after a command."""

    def __init__(self, launch, line, bench, home):
        running = bench(Receiver(), period_s=0.008)
        super().__init__(launch, line, running)
        self.home, self._clock = home, datetime(2026, 12, 21, 12)
        self.quality = 4  # as in GGA
        running.walk = self._sample

    def _sample(self):
        self._clock += timedelta(seconds=5)  # so that no position lapses on a busy machine
        return Sample(self._clock, LAT, LON, ELLIPSOIDAL, quality=self.quality)

    def start_without_position(self, *flags):
        """On the page's earlier port."""
        page = f"127.0.0.1:{self.port}"
        self.program = self._launch("run", "--source", self._line.path, "--web-listen", page, *flags)
        self.program.logged("page is at")
        self.client = Client(self.program.port)

    def next_position(self):
        since, start = (self._clock + timedelta(seconds=1)).isoformat(), len(self.client.messages)
        return eventually(
            lambda: next(
                (one for one in positions_in(self.client.messages[start:]) if one["time"] > since), None
            )
        )

    def by_page(self, name, values):
        """The refusal, or None."""
        response = self.request("POST", f"/api/{name}", json.dumps(values))
        assert response.status in (200, 400), response.data
        return json.loads(response.data)["error"] if response.status == 400 else None

    def by_terminal(self, name, values):
        """The same. An operation on files runs in this process, as it does in the command line's."""
        operation = all_operations()[name]
        try:
            if isinstance(operation, FileOperation):
                perform(operation, msgspec.convert(values, operation.request))
            else:
                assert ask(self.home, name, values, 60) is not None
        except FieldgeoError as error:
            return str(error)
        return None

    def wait_for_progress(self, condition):
        def is_there():
            share = ask(self.home, "store-progress", {}, 60)["progress"]
            return share is not None and condition(share)

        eventually(is_there)


def command_line(*arguments):
    done = forked([FIELDGEO, *map(str, arguments)], None)
    assert b"Traceback" not in done.stderr, done.stderr.decode()
    return done


def succeeds(*arguments):
    done = command_line(*arguments)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()
