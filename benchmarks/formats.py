"""Memory and time of each import, at a usual size and at ten times that: python -m benchmarks.formats

Each goes through a running service, as from the phone, and so under the worker's own cap on memory.
"""

import http.client
import json
import math
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from benchmarks import sample_files
from benchmarks.reporting import run_parts, verdict
from benchmarks.rig import Subject, started_peak_mb
from tests.support.ports import reserved_port

MOST_MB = 300
GROWTH = 10
_TO_GEOPACKAGE = "ogr2ogr -f GPKG {out}.gpkg {file}"
_TO_TILES = "gdal_translate -q -of COG -co COMPRESS=JPEG -co QUALITY=80 -co BLOCKSIZE=1024 {file} {out}.tif"
_TO_GTX = "gdal_translate -q -of GTX {file} {out}.gtx"


class Format(NamedTuple):
    title: str
    suffix: str
    write: Callable[[Path, int], None]
    large: int
    unit: str
    peer: str | None


class Taken(NamedTuple):
    seconds: float
    peak_mb: float  # the service's peak and its worker's, added


class RefusedError(Exception):
    pass


class Box(Subject):
    """A service with its display, its page, a job and a paired phone."""

    def __init__(self) -> None:
        super().__init__(hertz=5)
        self._address = f"127.0.0.1:{reserved_port()}"
        self._headers = {"Origin": f"http://{self._address}"}

    def start(self) -> None:
        self.command("job", "new", "plan", "--system", "ci69:gk2")
        self.fieldgeo("--web-listen", self._address, "--display", "st7789", dummy_hardware=True)
        code = re.findall(r"type (\d+)", self.command("pair"))[0]
        self._post("/pair", f"code={code}".encode())

    def _post(self, route: str, body: bytes | IO[bytes], **headers: str) -> bytes:
        connection = http.client.HTTPConnection(self._address, timeout=600, blocksize=262_144)
        self.callback(connection.close)
        try:
            connection.request("POST", route, body, self._headers | headers)
        except ConnectionError as error:
            raise RefusedError(error) from None
        response = connection.getresponse()
        if cookie := response.getheader("Set-Cookie"):
            self._headers["Cookie"] = cookie.partition(";")[0]
        if response.status >= 400:
            raise RefusedError(response.read().decode())
        return response.read()

    def bring_in(self, path: Path, size: int, unit: str) -> Taken:
        if unit == "nodes":  # the page takes no geoid, so the command stands for the worker
            return self._watched(partial(self.command, "job", "new", "levelled", "--geoid", path))[0]
        batch = ""
        for one in path.parent.iterdir():
            with one.open("rb") as file:
                length = {"Content-Length": str(one.stat().st_size)}
                batch = json.loads(self._post(f"/upload?name={one.name}&batch={batch}", file, **length))[
                    "batch"
                ]
        request = json.dumps({"batch": batch}).encode()
        taken, reply = self._watched(
            partial(self._post, "/api/import", request, **{"Content-Type": "application/json"})
        )
        counted = {"points": "points", "parcels": "lines", "pixels": "sheets"}[unit]
        assert json.loads(reply)[counted] == (1 if unit == "pixels" else size), reply
        return taken

    def _watched(self, work: Callable[[], str | bytes]) -> tuple[Taken, str | bytes]:
        """The receiver talks all along."""
        peak_mb, started = 0.0, time.perf_counter()
        due = started
        with ThreadPoolExecutor() as threads:
            result = threads.submit(work)
            while not result.done():
                peak_mb = max(peak_mb, started_peak_mb())
                if time.perf_counter() >= due:
                    self.play_one()
                    due += self.period_s
                time.sleep(0.01)
        assert peak_mb > self.memory_mb(), "the worker was not seen"
        return Taken(time.perf_counter() - started, peak_mb), result.result()


def _peer_seconds(command: str, path: Path) -> float:
    words = [word.format(file=path, out=path.with_name("peer")) for word in command.split()]
    started = time.perf_counter()
    subprocess.run(words, check=True, capture_output=True)
    return time.perf_counter() - started


def _measured(kind: Format, size: int) -> Taken:
    with Box() as box:
        path = box.folder / "sample" / f"sample{kind.suffix}"
        path.parent.mkdir()
        kind.write(path, size)
        box.start()
        taken = box.bring_in(path, size, kind.unit)
        line = f"{kind.title:<15}{size:>9} {kind.unit:<8}{path.stat().st_size / 1e6:6.1f} MB file"
        line += f"{taken.peak_mb:6.0f} MB{taken.seconds:7.1f} s"
        if kind.peer and shutil.which(program := kind.peer.split()[0]):
            theirs = _peer_seconds(kind.peer, path)
            line += f"  beside {program}'s {theirs:.1f} s, ratio {taken.seconds / theirs:.1f}"
    print(line, flush=True)
    return taken


def _judged(*kinds: Format) -> list[bool]:
    met = []
    for kind in kinds:
        try:
            usual, large = _measured(kind, kind.large // GROWTH), _measured(kind, kind.large)
        except RefusedError as error:
            met.append(verdict(f"{kind.title}: refused, {error}", False))
            continue
        peak_mb, growth = max(usual.peak_mb, large.peak_mb), large.seconds / usual.seconds
        figures = f"{peak_mb:.0f} MB, at most {MOST_MB}; {growth:.1f} times as long, at most {GROWTH}"
        met.append(verdict(f"{kind.title}: {figures}", peak_mb <= MOST_MB and growth <= GROWTH))
    return met


def tables() -> list[bool]:
    with_places = _TO_GEOPACKAGE + " -oo X_POSSIBLE_NAMES=east -oo Y_POSSIBLE_NAMES=north"
    return _judged(
        Format("CSV", ".csv", sample_files.csv, 500_000, "points", with_places),
        Format("XLSX", ".xlsx", sample_files.xlsx, 50_000, "points", _TO_GEOPACKAGE),
    )


def drawings() -> list[bool]:
    return _judged(
        Format("DXF", ".dxf", sample_files.dxf, 20_000, "parcels", _TO_GEOPACKAGE),
        Format("Shapefile", ".shp", sample_files.shp, 100_000, "parcels", _TO_GEOPACKAGE),
        Format("GeoJSON", ".geojson", sample_files.geojson, 100_000, "parcels", _TO_GEOPACKAGE),
        Format("KML", ".kml", sample_files.kml, 50_000, "parcels", _TO_GEOPACKAGE),
        Format("GPX", ".gpx", sample_files.gpx, 100_000, "points", _TO_GEOPACKAGE),
    )


def scans() -> list[bool]:
    pixels = math.prod(sample_files.A1_PIXELS)
    kinds = ("JPEG", ".jpg"), ("PNG", ".png"), ("TIFF", ".tif")
    return _judged(*(Format(*kind, sample_files.scan, pixels, "pixels", _TO_TILES) for kind in kinds))


def geoids() -> list[bool]:
    return _judged(
        Format("GeoTIFF geoid", ".tif", sample_files.geotiff_geoid, 32_000_000, "nodes", _TO_GTX),
        Format("Gravsoft geoid", ".gri", sample_files.gravsoft_geoid, 10_000_000, "nodes", None),
    )


if __name__ == "__main__":
    run_parts([tables, drawings, scans, geoids], sys.argv[1:])
