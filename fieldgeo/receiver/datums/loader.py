"""Writes a setting and proves it, or puts the old one back."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from contextlib import suppress

from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.geodesy.maths import normal_at
from fieldgeo.language import joined, say
from fieldgeo.receiver.datums.conversation import CONNECTION_LOST, Conversation, ReceiverError
from fieldgeo.receiver.datums.dialects import Dialect
from fieldgeo.receiver.datums.gate import REMEDY, is_ambiguous
from fieldgeo.receiver.datums.setting import Setting
from fieldgeo.receiver.fix import Fix, millis_between

NextFix = Callable[[], Awaitable[Fix | None]]  # as the receiver sends it; None when none comes in time

_EPOCHS_IN_FLIGHT = 2  # computed before a command took effect, yet sent after its acknowledgement
_PATIENCE_MILLIS = 4000
_WANDER_M = 3.0
_RECONNECT_S = 2.0


class Loader:
    def __init__(self, dialect: Dialect, talk: Conversation, next_fix: NextFix) -> None:
        self._dialect, self._profile, self._talk, self._next_fix = dialect, dialect.profile, talk, next_fix

    async def load(self, setting: Setting, previous: Setting, *, save: bool) -> str:
        """Returns why the sign is unverified, or nothing. Raises ReceiverError that says what the receiver holds."""
        try:
            doubt = await self._write_and_prove(setting, previous)
            if save and self._dialect.can_save:
                await self._dialect.save(self._talk, setting)
        except ReceiverError as error:
            raise ReceiverError(joined([error, await self._roll_back(previous)], "; ")) from None
        except asyncio.CancelledError:
            outcome = await self._roll_back(previous)
            raise asyncio.CancelledError(say("interrupted; {outcome}", outcome=outcome)) from None
        return doubt

    async def _write(self, setting: Setting) -> None:
        await self._dialect.write(self._talk, setting)
        held = await self._dialect.read(self._talk)
        if not held.matches(setting, self._profile):
            raise ReceiverError(
                say(
                    "the receiver did not take the setting: it reads back {datum}",
                    datum=held.describe(self._profile),
                )
            )

    async def _write_and_prove(self, setting: Setting, previous: Setting) -> str:
        if setting.is_wgs84:
            await self._write(setting)
            await self._settled_fix()
            return ""
        if not previous.is_wgs84:  # only a step from WGS84 proves a sign
            await self._write(Setting())
        before = await (self._next_fix() if previous.is_wgs84 else self._settled_fix())
        await self._write(setting)
        if before is None:
            return say("the receiver has no fix")
        if is_ambiguous(before, self._profile) or not before.kind.is_measured or before.is_geocentric:
            return say("this receiver need not shift its present position ({kind})", kind=before.kind.words)
        return await self._check_movement(before, setting)

    async def _settled_fix(self) -> Fix | None:
        for _ in range(_EPOCHS_IN_FLIGHT):
            if await self._next_fix() is None:
                return None
        return await self._next_fix()

    async def _check_movement(self, before: Fix, setting: Setting) -> str:
        start = normal_at(before.lat, before.lon, 0.0, math)[:3]
        predicted = setting.steps(self._profile)[0](
            before.lat, before.lon, before.ellipsoidal_height or 0.0, math
        )[:3]
        expected_m = math.dist(start, predicted) * WGS84.a
        first: Fix | None = None
        while after := await self._next_fix():
            first = first or after
            speed = max(before.speed_mps or 0.0, after.speed_mps or 0.0)
            walked_m = speed * abs(millis_between(before.time.millis, after.time.millis)) / 1000
            tolerance_m = _WANDER_M + walked_m + 2 * max(before.accuracy_m or 3.0, after.accuracy_m or 3.0)
            found = normal_at(after.lat, after.lon, 0.0, math)[:3]
            if expected_m < 2 * tolerance_m:
                return say(
                    "a shift of {metres:.0f} m does not stand out from the position's own movement",
                    metres=expected_m,
                )
            if (miss_m := math.dist(found, predicted) * WGS84.a) <= tolerance_m:
                return ""
            if abs(millis_between(first.time.millis, after.time.millis)) >= _PATIENCE_MILLIS:
                if math.dist(found, start) * WGS84.a > tolerance_m:
                    raise ReceiverError(
                        say(
                            "the position is {metres:.0f} m from where the datum puts it,"
                            " so this receiver's sign is reversed",
                            metres=miss_m,
                        )
                    )
                raise ReceiverError(
                    say(
                        "the position did not move by the {metres:.0f} m that the datum predicts",
                        metres=expected_m,
                    )
                )
        if self._talk.outlet is None:
            raise ReceiverError(CONNECTION_LOST)
        return say("the fix was lost")

    async def _roll_back(self, previous: Setting) -> str:
        with suppress(TimeoutError):
            async with asyncio.timeout(_RECONNECT_S):
                while self._talk.outlet is None:
                    await asyncio.sleep(0.1)
        # A user datum that could not be read cannot be written back.
        wanted = Setting() if previous.unknown and not previous.index else previous
        datum = wanted.describe(self._profile)
        with suppress(ReceiverError):
            if (await self._dialect.read(self._talk)).matches(wanted, self._profile):
                if wanted is previous:
                    return say("it is in {datum}, as before", datum=datum)
                return say("it is in {datum}", datum=datum)
        try:
            await self._write(wanted)
            await self._settled_fix()
        except ReceiverError:
            return say("it could not be put back, so its datum is unknown; {remedy}", remedy=REMEDY)
        return say("it was put back to {datum}", datum=datum)
