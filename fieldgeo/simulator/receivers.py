"""Simulated receivers that take their family's commands, and really shift what they send."""

import math
import re
from dataclasses import replace
from typing import ClassVar

from fieldgeo.simulator.sentences import Sample, epoch_sentences, sentence
from fieldgeo.simulator.user_datum import UserDatum

ARCSEC = math.pi / 648_000


class Receiver:
    """Plain NMEA: it hears nothing. `fault` makes a family `refuse`, stay `silent`, or go `deaf` or `reversed`."""

    command: ClassVar[re.Pattern[bytes]] = re.compile(rb"(?!)")

    def __init__(self, fault: str = "") -> None:
        self.fault = fault
        self.heard = bytearray()
        self.writes = 0
        self._pending = b""
        self._saved: dict[str, object] = {}
        self.ram: dict[str, object] = {}

    def power_cycle(self) -> None:
        self.ram, self._pending = dict(self._saved), b""

    def save(self) -> None:
        self._saved = dict(self.ram)

    def datum(self) -> UserDatum | None:
        return None

    def hear(self, data: bytes) -> bytes:
        """Returns its replies."""
        self.heard += data
        self._pending += data
        replies = b""
        while match := self.command.search(self._pending):
            self._pending = self._pending[match.end() :]
            replies += b"" if self.fault == "deaf" else self.answer(match)
        self._pending = self._pending[-2000:]
        return replies

    def answer(self, command: re.Match[bytes]) -> bytes:
        raise NotImplementedError

    def store(self, accepted: bytes, refused: bytes, is_in_range: bool = True, **values: object) -> bytes:
        self.writes += 1
        if self.fault == "silent":
            return b""
        if self.fault == "refuse" or not is_in_range:
            return refused
        self.ram.update(values)
        return accepted

    def shifted(self, sample: Sample) -> Sample:
        """The altitude takes the change of height, and the separation stays that of WGS84."""
        if (datum := self.datum()) is None:
            return sample
        lat, lon, height = datum.applied(
            sample.lat, sample.lon, sample.ellipsoidal_height, -1 if self.fault == "reversed" else 1
        )
        return replace(sample, lat=lat, lon=lon, ellipsoidal_height=height)

    def epoch(self, sample: Sample) -> bytes:
        return epoch_sentences(self.shifted(sample))

    def _three_shifts(self) -> UserDatum:
        """For families whose shifts go from the user's datum to WGS84."""
        a, inverse_flattening, x, y, z = self.figures(5)
        return UserDatum(a, inverse_flattening, (-x, -y, -z))

    def figures(self, count: int) -> list[float]:
        stored = self.ram.get("figures")
        return list(stored) if isinstance(stored, list) else [6378137.0, 298.257223563, *[0.0] * (count - 2)]


class MediaTek(Receiver):
    command = re.compile(rb"\$PMTK(\d{3}),?([^*$]*)\*\w\w\r\n")

    def datum(self) -> UserDatum | None:
        return self._three_shifts() if self.ram.get("index") == "3" else None

    def answer(self, command: re.Match[bytes]) -> bytes:
        kind, fields = command[1].decode(), command[2].decode()
        done, failed = sentence(f"PMTK001,{kind},3"), sentence(f"PMTK001,{kind},2")
        if kind == "330":
            return self.store(done, failed, index=fields)
        if kind == "331":
            return self.store(done, failed, figures=[float(field) for field in fields.split(",")])
        if kind == "430":
            return sentence(f"PMTK530,{self.ram.get('index', 0)}")
        if kind == "431":
            return sentence("PMTK530,{:.3f},{:.7f},{:.1f},{:.1f},{:.1f}".format(*self.figures(5)))
        return sentence(f"PMTK001,{kind},1")


class Garmin(Receiver):
    command = re.compile(rb"\$(PGRMC[^*$\r]*)(?:\*\w\w)?\r\n")

    def datum(self) -> UserDatum | None:
        return self._three_shifts() if self.ram.get("index") == "96" else None

    def answer(self, command: re.Match[bytes]) -> bytes:
        fields = command[1].decode().split(",")
        figures = "{:.3f},{:.9f},{:.1f},{:.1f},{:.1f}".format(*self.figures(5))
        report = sentence(f"PGRMC,A,218.8,{self.ram.get('index', 100)},{figures},A,3,1,1,4,30")
        if len(fields) != 15 or all(fields[4:9]) != (fields[3] == "96"):
            return report
        values = [float(field) for field in fields[4:9]] if fields[3] == "96" else self.figures(5)
        is_whole = all(value.is_integer() and abs(value) <= 5000 for value in values[2:])
        reply = self.store(sentence(",".join(fields)), report, is_whole, index=fields[3], figures=values)
        self.save()
        return reply

    def epoch(self, sample: Sample) -> bytes:
        return super().epoch(sample) + sentence("PGRME,1.5,M,2.5,M,2.9,M")


class NovAtel(Receiver):
    command = re.compile(rb"([^\r\n]+)[\r\n]")

    def datum(self) -> UserDatum | None:
        return self._three_shifts() if self.ram.get("index") == "USER" else None

    def answer(self, command: re.Match[bytes]) -> bytes:
        name, *words = command[1].decode("latin-1").split(" ")
        done, failed = b"\r\n<OK\r\n[COM1]", b"\r\n<ERROR:Parameter 1 is out of range\r\n[COM1]"
        if name == "USERDATUM":
            values = [float(word) for word in words]
            return self.store(
                done, failed, len(values) == 9 and max(map(abs, values[2:5])) <= 2000, figures=values[:5]
            )
        if name == "DATUM":
            return self.store(done, failed, index=words[0])
        if name == "SAVECONFIG":
            self.save()
            return done
        if [name, *words[:1]] != ["LOG", "RXCONFIGA"]:
            return b"\r\n<ERROR:Invalid Message ID\r\n[COM1]"
        header = "COM1,0,54.0,FINESTEERING,2172,155744.316,02010000,f702,16248"
        figures = ",".join(f"{value:.9f}" for value in [*self.figures(5), *[0.0] * 12])
        settings = {"DATUM": self.ram.get("index", "WGS84"), "USEREXPDATUM": figures}
        lines = (
            f"#RXCONFIGA,{header};#{key}A,{header};{text}*00000000*00000000\r\n"
            for key, text in settings.items()
        )
        return done + "".join(lines).encode()

    def shifted(self, sample: Sample) -> Sample:
        """The separation takes the change of height."""
        moved = super().shifted(sample)
        return replace(
            moved,
            geoid_separation=sample.geoid_separation + moved.ellipsoidal_height - sample.ellipsoidal_height,
        )


class Septentrio(Receiver):
    command = re.compile(rb"([^\r\n]+)\r")

    def datum(self) -> UserDatum | None:
        if self.ram.get("index") != "User1":
            return None
        a, inverse_flattening, x, y, z, rx, ry, rz, scale = self.figures(9)
        rotation = rx * ARCSEC / 1000, ry * ARCSEC / 1000, rz * ARCSEC / 1000
        return UserDatum(a, inverse_flattening, (x / 1000, y / 1000, z / 1000), rotation, scale * 1e-9)

    def answer(self, command: re.Match[bytes]) -> bytes:
        text = command[1].decode("latin-1")
        name, *words = (word.strip() for word in text.split(","))
        figures = self.figures(9)
        failed = f"$R? {name}: Invalid command!\r\nCOM1>".encode("latin-1")  # not a message
        shown = {
            "ggd": f"GeodeticDatum, {self.ram.get('index', 'Default')}",
            "gue": "UserEllipsoid, User1, {:.3f}, {:.9f}".format(*figures),
            "gud": "UserDatum, User1, {:.2f}, {:.2f}, {:.2f}, {:.4f}, {:.4f}, {:.4f}, {:.5f}".format(
                *figures[2:]
            ),
            "getUserDatumVel": f"UserDatumVel, User1{', 0.00' * 7}, 2000.00",
        }
        done = f"$R: {text}\r\n  {shown.get(name, '')}\r\nCOM1>".encode("latin-1")
        if name == "sue":
            return self.store(done, failed, figures=[*map(float, words[1:]), *figures[2:]])
        if name == "sud":
            values = [float(word) for word in words[1:]]
            return self.store(done, failed, max(map(abs, values[3:])) <= 100, figures=[*figures[:2], *values])
        if name == "sgd":
            return self.store(done, failed, index=words[0])
        if name == "eccf":
            self.save()
        return done if name in (*shown, "eccf") else b"COM1>" if text.endswith("S" * 10) else failed

    def shifted(self, sample: Sample) -> Sample:
        """It takes a base's corrections to be in the user datum already."""
        return super().shifted(sample) if sample.quality == 1 else sample
