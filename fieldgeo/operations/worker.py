"""Heavy commands run in a process of their own, so that neither their time nor their memory is the service's."""

import asyncio
import json
import logging
import os
import sys
from pathlib import Path
from typing import Any

from fieldgeo.errors import FieldgeoError

log = logging.getLogger(__name__)

LIMIT_S = 600.0
FAILED = 3  # the exit status that comes with a message for the user


class Errands:
    def __init__(self, folder: Path) -> None:
        self._environment = {**os.environ, "FIELDGEO_HOME": str(folder), "OPENBLAS_NUM_THREADS": "1"}
        self._at_once = asyncio.Semaphore(2)

    async def run(self, name: str, /, **arguments: Any) -> bytes:
        """`name` is a function of `errand_work`. Returns its bytes, or its result as JSON."""
        pipe = asyncio.subprocess.PIPE
        async with self._at_once:
            command = sys.executable, "-P", "-m", "fieldgeo.operations.worker_process", name
            process = await asyncio.create_subprocess_exec(
                *command, stdin=pipe, stdout=pipe, stderr=pipe, env=self._environment
            )
            try:
                async with asyncio.timeout(LIMIT_S):
                    output, errors = await process.communicate(json.dumps(arguments).encode())
            except TimeoutError:
                raise FieldgeoError(f"that took over {LIMIT_S / 60:.0f} minutes, and was stopped") from None
            finally:
                if process.returncode is None:
                    process.kill()
        if process.returncode == FAILED:
            raise FieldgeoError(output.decode(errors="replace"))
        if process.returncode:
            log.error("%s failed: %s", name, errors.decode(errors="replace")[-2000:])
            raise FieldgeoError("the box could not do that; it may have run out of memory. See its log")
        return output
