"""A JSON file that only fieldgeo writes. It carries its own checksum, and has a twin in `last-good/`."""

import errno
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from fieldgeo import notices
from fieldgeo.errors import DamagedFileError, FieldgeoError
from fieldgeo.files import replacing
from fieldgeo.kept_files import LAST_GOOD, checksum_of, differs_in_one_byte, set_aside
from fieldgeo.language import joined, os_reason, say
from fieldgeo.toml_table import Table

Values = dict[str, object]


def _checksum(values: Mapping[str, object]) -> str:
    return checksum_of(json.dumps(values, sort_keys=True).encode())


def _bytes_of(path: Path) -> bytes | None:
    """None when there is no such file, and empty when the card cannot give it."""
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        if error.errno == errno.EIO:
            return b""
        raise FieldgeoError(joined([path, os_reason(error)], ": ")) from None


class CheckedJson:
    def __init__(
        self,
        path: Path,
        newest_format: int,
        is_well_formed: Callable[[Values], bool],
        *,
        private: bool = False,
    ) -> None:
        self.path, self._twin = path, path.parent / LAST_GOOD / path.name
        self._format, self._is_well_formed, self._is_private = newest_format, is_well_formed, private

    def read(self) -> Values | None:
        """None when it was never written. Raises DamagedFileError when it needs mending."""
        data = _bytes_of(self.path)
        if data is None and not self._twin.exists():
            return None
        values = self._sound_values(data or b"")
        if values is None:
            raise self._damaged()
        return values

    def read_or_mend(self) -> Values | None:
        try:
            return self.read()
        except DamagedFileError:
            return self._mended()

    def _mended(self) -> Values:
        """From its twin, with a notice. Raises DamagedFileError when that is no better."""
        values = self._sound_values(_bytes_of(self._twin) or b"")
        if values is None:
            raise self._damaged()
        with suppress(FieldgeoError):  # on a full or read-only disk, the twin serves where it is
            self.replace_damaged(values)
        notices.post(
            say("{file} was damaged, and has come back from its last good copy", file=self.path.name)
        )
        return values

    def replace_damaged(self, values: Mapping[str, object]) -> None:
        if self.path.exists():
            set_aside(self.path, stays=True)
        self.write(values)

    def write(self, values: Mapping[str, object]) -> None:
        """A twin that cannot be written goes, since it would bring back what is no longer true."""
        stamped = {**values, "format": self._format}
        data = json.dumps({**stamped, "checksum": _checksum(stamped)}, indent=1).encode()
        with replacing(self.path, private=self._is_private, make_folder=True) as file:
            file.write(data)
        try:
            with replacing(self._twin, private=self._is_private, make_folder=True) as file:
                file.write(data)
        except FieldgeoError:
            self.forget_twin()

    def has_twin(self) -> bool:
        return _bytes_of(self.path) == _bytes_of(self._twin)

    def forget_twin(self) -> None:
        with suppress(OSError):
            self._twin.unlink()

    def _sound_values(self, data: bytes) -> Values | None:
        """Format 1 has no checksum. A later format than ours is an error of its own."""
        try:
            values = json.loads(data)
        except (ValueError, RecursionError):
            return None
        if not isinstance(values, dict):
            return None
        stated = values.pop("checksum", None)
        is_proven = stated == _checksum(values)
        if not is_proven and differs_in_one_byte(data, _bytes_of(self._twin) or b""):
            return None
        version = values.get("format")
        if type(version) is not int or version < 1:
            return None
        Table(values, str(self.path)).check_format(self._format)
        return values if (is_proven or stated is None) and self._is_well_formed(values) else None

    def _damaged(self) -> DamagedFileError:
        return DamagedFileError(say("{file} is damaged, and has no good copy", file=self.path.name))
