"""u-blox: UBX-CFG-DAT up to generation 8, and configuration keys from generation 9."""

from abc import abstractmethod
from typing import Any

from pyubx2 import POLL, SET, TXN_NONE, UBXMessage, UBXReader

from fieldgeo.geodesy.ellipsoid import WGS84
from fieldgeo.language import say
from fieldgeo.receiver.datums.conversation import Conversation, RefusedError
from fieldgeo.receiver.datums.dialects import Dialect
from fieldgeo.receiver.datums.setting import Setting
from fieldgeo.receiver.ubx_framer import UbxFramer

_REPLY_S = 1.1  # u-blox promises an answer within one second
_WGS84_FIGURES = (WGS84.a, WGS84.inverse_flattening, *[0.0] * 7)
_FIELDS = ("majA", "flat", "dX", "dY", "dZ", "rotX", "rotY", "rotZ", "scale")
_IN_USE = "CFG_NAVSPG_USE_USRDAT"
_KEYS = tuple(f"CFG_NAVSPG_USRDAT_{field.upper()}" for field in _FIELDS)
_RAM, _BATTERY, _FLASH = 1, 2, 4
_ACK, _NAK = b"\x05\x01", b"\x05\x00"


async def _ask(talk: Conversation, message: UBXMessage, reply_has: tuple[str, ...] = ()) -> Any:
    """The acknowledgement; or, for a question, the reply that has those fields."""
    frame, framer = message.serialize(), UbxFramer()

    def scan(data: bytes) -> Any:
        for _, heard in framer.feed(data):
            is_about_ours = heard[6:-2] == frame[2:4]
            if heard[2:4] == _NAK and is_about_ours:
                raise RefusedError(say("the receiver refused {command}", command=message.identity))
            if heard[2:4] == _ACK and is_about_ours and not reply_has:
                return True
            if heard[2:4] == frame[2:4] and reply_has and len(heard) > len(frame):
                try:
                    reply = UBXReader.parse(heard)
                except Exception:  # noqa: BLE001 - pyubx2's errors share no base class
                    continue
                if all(hasattr(reply, name) for name in reply_has):
                    return reply
        return None

    return await talk.ask(frame, message.identity, scan, _REPLY_S)


class _Ubx(Dialect):
    @abstractmethod
    def _writing(self, setting: Setting) -> UBXMessage: ...

    @abstractmethod
    def _saving(self, setting: Setting) -> UBXMessage: ...

    def frames(self, setting: Setting, *, save: bool = False) -> list[bytes]:
        return [message.serialize() for message in [self._writing(setting), *[self._saving(setting)] * save]]

    async def write(self, talk: Conversation, setting: Setting) -> None:
        await _ask(talk, self._writing(setting))

    async def save(self, talk: Conversation, setting: Setting) -> None:
        await _ask(talk, self._saving(setting))


class CfgDat(_Ubx):
    async def read(self, talk: Conversation) -> Setting:
        reply = await _ask(talk, UBXMessage("CFG", "CFG-DAT", POLL), _FIELDS)
        return Setting.of(tuple(getattr(reply, field) for field in _FIELDS))

    def _writing(self, setting: Setting) -> UBXMessage:
        return UBXMessage(
            "CFG", "CFG-DAT", SET, **dict(zip(_FIELDS, setting.figures or _WGS84_FIGURES, strict=True))
        )

    def _saving(self, setting: Setting) -> UBXMessage:
        navigation_only = (1 << 3).to_bytes(4, "little")
        devices = dict.fromkeys(("devBBR", "devFlash", "devEEPROM", "devSpiFlash"), 1)
        return UBXMessage("CFG", "CFG-CFG", SET, saveMask=navigation_only, **devices)


class Valset(_Ubx):
    async def read(self, talk: Conversation) -> Setting:
        reply = await _ask(talk, UBXMessage.config_poll(0, 0, [_IN_USE, *_KEYS]), (_IN_USE, *_KEYS))
        return (
            Setting.of(tuple(getattr(reply, key) for key in _KEYS)) if getattr(reply, _IN_USE) else Setting()
        )

    async def save(self, talk: Conversation, setting: Setting) -> None:
        try:
            await super().save(talk, setting)
        except RefusedError:  # some modules have no flash
            await _ask(talk, self._writing(setting, _RAM | _BATTERY))

    def _writing(self, setting: Setting, layers: int = _RAM) -> UBXMessage:
        values = zip(_KEYS, setting.figures or _WGS84_FIGURES, strict=True)
        return UBXMessage.config_set(layers, TXN_NONE, [(_IN_USE, int(not setting.is_wgs84)), *values])

    def _saving(self, setting: Setting) -> UBXMessage:
        return self._writing(setting, _RAM | _BATTERY | _FLASH)
