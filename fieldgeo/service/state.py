"""What the user chose by command, kept across restarts in `state.json`."""

import json
import threading
from pathlib import Path
from typing import Any

from fieldgeo.errors import FieldgeoError
from fieldgeo.files import replacing
from fieldgeo.systems.named_systems import load_system, unpinned
from fieldgeo.systems.system import System
from fieldgeo.toml_table import Table

FORMAT = 1
DEFAULT_SYSTEM = "ci69:gk"


class SavedState:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._path = folder / "state.json"
        self._writing = threading.Lock()

    def read(self) -> dict[str, Any]:
        """A damaged file is an error: falling back to another datum would give plausible wrong numbers."""
        try:
            values = dict(json.loads(self._path.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except OSError as error:
            raise FieldgeoError(f"{self._path}: {error.strerror}") from None
        except (ValueError, TypeError):
            raise FieldgeoError(f"{self._path} is damaged; delete it, and choose the datum again") from None
        Table(values, str(self._path)).check_format(FORMAT)
        return values

    def update(self, **changes: Any) -> None:
        """None removes a key."""
        with self._writing:
            values = {**self.read(), "format": FORMAT, **changes}
            with replacing(self._path, make_folder=True) as file:
                kept = {key: value for key, value in values.items() if value is not None}
                file.write(json.dumps(kept, indent=1).encode())

    def job_system(self) -> System | None:
        job = self.read().get("job")
        return unpinned(job["system"], str(self._path)) if job else None

    def chosen_system(self, fallback: System | None = None) -> System:
        record = self.read().get("system")
        return unpinned(record, str(self._path)) if record else fallback or load_system(DEFAULT_SYSTEM)
