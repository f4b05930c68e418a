"""The worker's side: one heavy operation for the page, and then it ends."""

import os
import sys
from pathlib import Path

import msgspec

from fieldgeo.errors import FieldgeoError
from fieldgeo.language import speaking
from fieldgeo.operations.registry import FileOperation, declared_in
from fieldgeo.operations.replies import page_reply
from fieldgeo.operations.requests import RequestError
from fieldgeo.operations.worker import Errand, Outcome


def _carried_out(errand: Errand) -> tuple[Outcome, bytes]:
    operation = declared_in(errand.module, errand.name)
    assert isinstance(operation, FileOperation)
    request = msgspec.json.decode(errand.request, type=operation.request)
    with speaking(errand.situation.language, is_on_page=True):
        try:
            with speaking("en"):
                result = operation.function(errand.situation, request)
            reply = page_reply(result)
        except FieldgeoError as error:
            field = error.field if isinstance(error, RequestError) else None
            return Outcome(error=str(error).encode(errors="replace").decode(), field=field), b""
    if isinstance(reply.body, Path):
        return Outcome(reply.file_name, str(reply.body)), b""
    return Outcome(reply.file_name), reply.body


def main() -> None:
    os.nice(10)
    outcome, body = _carried_out(msgspec.json.decode(sys.stdin.buffer.read(), type=Errand))
    sys.stdout.buffer.writelines([msgspec.json.encode(outcome), b"\n", body])


if __name__ == "__main__":
    main()
