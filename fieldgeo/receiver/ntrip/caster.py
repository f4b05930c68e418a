"""Which caster, and who we are to it. The password is kept out of every text."""

import os
import re
import stat
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from fieldgeo.address import Address, parse_address
from fieldgeo.errors import DefinitionError, FieldgeoError
from fieldgeo.language import either, say
from fieldgeo.text import read_text

PASSWORD_VARIABLE = "FIELDGEO_NTRIP_PASSWORD"
EXAMPLE = say("ntrip://USER@HOST:2101/MOUNTPOINT")
_PORTS = {"ntrip": 2101, "http": 2101, "ntrips": 443, "https": 443}


@dataclass(frozen=True, slots=True)
class Caster:
    address: Address
    is_tls: bool
    mountpoint: str
    user: str
    password: str = field(default="", repr=False)

    @property
    def url(self) -> str:
        user = f"{quote(self.user, safe='')}@" if self.user else ""
        return f"{'ntrips' if self.is_tls else 'ntrip'}://{user}{self.address}/{self.mountpoint}"

    def __str__(self) -> str:
        return f"{self.address}/{self.mountpoint}"


def parse_caster(url: str) -> Caster:
    wrong = DefinitionError(
        either(
            terminal=say("write the caster like {example}, or ntrips:// for TLS", example=EXAMPLE),
            page=say("give the caster as host:port"),
        )
    )
    try:
        parts = urlsplit(url.strip() if "://" in url else f"ntrip://{url.strip()}")
    except ValueError:
        raise wrong from None
    credentials, _, host = parts.netloc.rpartition("@")
    if ":" in credentials:
        raise DefinitionError(
            either(
                terminal=say(
                    "a password in the address would show in the process list; put it in {variable},"
                    " or in a private file",
                    variable=PASSWORD_VARIABLE,
                ),
                page=say("give the password in its own field, not in the caster's address"),
            )
        )
    mountpoint = unquote(parts.path.strip("/"))
    if parts.scheme not in _PORTS or not parts.hostname or not re.fullmatch(r"[!-?A-~]{0,100}", mountpoint):
        raise wrong
    try:
        address = parse_address(host, _PORTS[parts.scheme])
    except DefinitionError:
        raise wrong from None  # its own message would repeat the text, which may be a misplaced password
    return Caster(address, parts.scheme.endswith("s"), mountpoint, unquote(credentials))


def read_password(file: Path | None) -> str:
    if file is None:
        return os.environ.get(PASSWORD_VARIABLE, "")
    text = read_text(file, 1000)
    if file.stat().st_mode & stat.S_IRWXO:
        raise FieldgeoError(say("{file} is open to every user; run: chmod 600 {file}", file=file))
    return text.strip("\n")
