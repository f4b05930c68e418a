"""Which phones may use the page. Only hashes of their tokens are kept."""

import asyncio
import hashlib
import math
import secrets
import time
from collections import deque
from collections.abc import Callable

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import say
from fieldgeo.service.messages import Invitation
from fieldgeo.service.state import Phone, SavedState

CODE_DIGITS = 8
CODE_LASTS_S = 300.0
MAX_PHONES = 50
_WINDOW_S = 60.0
_GUESSES_EACH, _GUESSES_IN_ALL = 5, 30  # in that window


class TooManyGuessesError(FieldgeoError):
    pass


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class Pairings:
    def __init__(self, state: SavedState) -> None:
        self.phones: list[Phone] = state.read().get("phones", [])
        self.find_address: Callable[[], str] | None = None  # of the page, while it is served
        self.on_invited: Callable[[], None] = lambda: None
        self._state = state
        self._code, self._code_until = "", -math.inf
        self._guesses: deque[tuple[float, str]] = deque()
        self._saving = asyncio.Lock()

    @property
    def code(self) -> str | None:
        return self._code if time.monotonic() < self._code_until else None

    def new_code(self, lasts_s: float = CODE_LASTS_S) -> str:
        """A code that is still valid is kept, so that a stranger cannot change it under the user's fingers."""
        self._code = self.code or f"{secrets.randbelow(10**CODE_DIGITS):0{CODE_DIGITS}d}"
        self._code_until = max(self._code_until, time.monotonic() + lasts_s)
        return self._code

    def invitation(self) -> Invitation | None:
        return Invitation(self.find_address(), code) if self.find_address and (code := self.code) else None

    def phone_with(self, token: str) -> str | None:
        wanted = _hashed(token)
        return next(
            (phone["id"] for phone in self.phones if secrets.compare_digest(phone["hash"], wanted)), None
        )

    async def pair(self, guess: str, sender: str, label: str, day: str) -> str | None:
        """The new phone's token, or None for a wrong code. A code serves once."""
        now = time.monotonic()
        while self._guesses and now - self._guesses[0][0] > _WINDOW_S:
            self._guesses.popleft()
        if (
            len(self._guesses) >= _GUESSES_IN_ALL
            or sum(who == sender for _, who in self._guesses) >= _GUESSES_EACH
        ):
            raise TooManyGuessesError
        if not (self.code and secrets.compare_digest(_hashed("".join(guess.split())), _hashed(self.code))):
            self._guesses.append((now, sender))
            return None
        self._code_until, token = -math.inf, secrets.token_urlsafe(32)
        phone: Phone = {"id": secrets.token_hex(3), "hash": _hashed(token), "label": label, "day": day}
        await self._keep(lambda phones: [*phones, phone][-MAX_PHONES:])
        return token

    async def revoke(self, which: str) -> None:
        """`which` is a phone's id, or `all`."""
        if which != "all" and all(phone["id"] != which for phone in self.phones):
            raise FieldgeoError(say("no paired phone has the id {id!r}; see: fieldgeo pair --list", id=which))
        await self._keep(lambda phones: [phone for phone in phones if which not in ("all", phone["id"])])

    async def _keep(self, changed: Callable[[list[Phone]], list[Phone]]) -> None:
        """It takes no turn: shutting a phone out must not wait for that phone's import."""
        async with self._saving:
            saved = await asyncio.to_thread(
                self._state.update, lambda before: {"phones": changed(before.get("phones", self.phones))}
            )
            self.phones = saved["phones"]
