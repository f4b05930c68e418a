"""Whatever is sent to any operation in the registry, it is carried out or refused, and nothing crashes."""

import copy
import socket
from dataclasses import replace
from typing import Annotated

import click
import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldgeo.cli.dispatch import perform
from fieldgeo.errors import FieldgeoError
from fieldgeo.language import LANGUAGES, speaking
from fieldgeo.operations.registry import FileOperation, all_operations
from fieldgeo.operations.replies import page_reply
from fieldgeo.operations.requests import OneOf, RequestError, checked
from fieldgeo.operations.situation import LivePlace, Situation
from tests.support.datums import POCITO_AREA
from tests.support.drawings import MARKS
from tests.support.requests import (
    ABSENT,
    DATUM,
    EXAMPLES,
    NASTY_NUMBERS,
    NASTY_TEXTS,
    NEVER_RIGHT,
    brief,
    example,
    fields_of,
    malformed_requests,
    nasty_requests,
    stock,
)

OPERATIONS = all_operations()
WITH_FIELDS = [name for name, one in OPERATIONS.items() if one.request.__struct_fields__]
ON_FILES = [name for name, one in OPERATIONS.items() if isinstance(one, FileOperation)]
IN_POCITO = Situation("es", None, LivePlace(-31.68, -68.58, 650.0), (-31.68, -68.58), "ci69:gk2")

_TEXT = st.text("aM1 ./:ñ\0\n", max_size=6)
ANY_JSON = st.recursive(
    st.sampled_from([None, True, False, *NEVER_RIGHT[:-1]]) | st.integers() | st.floats() | _TEXT,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_TEXT, inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_malformed_request_names_its_field(name):
    operation = OPERATIONS[name]
    for from_page in (True, False):
        checked(operation.request, example(operation), from_page=from_page)
        for field, values in malformed_requests(operation, from_page=from_page):
            with pytest.raises(RequestError) as refused:
                checked(operation.request, values, from_page=from_page)
                pytest.fail(f"{field} passed in {brief(values)}")
            assert refused.value.field == field
            for language in LANGUAGES:
                with speaking(language):
                    assert field.encode() in str(refused.value).encode()


@pytest.mark.parametrize(
    ("name", "values", "field"),
    [
        ("job-new", {"name": "a", "sistem": "posgar07:gk2"}, "sistem"),
        ("job-new", {"name": "a", "System": "posgar07:gk2"}, "System"),
        ("import", {"batch": "0", "dry-run": True}, "dry-run"),
        ("store", {"chek": "M1"}, "chek"),
    ],
)
def test_a_misspelt_key_is_refused_and_an_unrelated_one_passed_over(name, values, field):
    kind = OPERATIONS[name].request
    with pytest.raises(RequestError, match="did you mean") as refused:
        checked(kind, values, from_page=True)
    assert refused.value.field == field
    rest = {key: value for key, value in values.items() if key != field}
    assert checked(kind, rest | {"colour": "red"}, from_page=True) == checked(kind, rest, from_page=True)


def test_the_command_line_checks_the_marks_of_an_operation_on_files():
    class Count(msgspec.Struct):
        kind: Annotated[str, OneOf(("design", "stored"))]

    count = replace(OPERATIONS["job-list"], request=Count, function=lambda situation, request: request.kind)
    assert perform(count, Count("Design")) == "design"
    with pytest.raises(click.UsageError, match="kind cannot be 'x'"):
        perform(count, Count("x"))


@pytest.mark.parametrize("name", WITH_FIELDS)
def test_any_json_in_any_field_is_refused_by_name_or_reaches_the_worker_unchanged(name):
    operation = OPERATIONS[name]
    fields = [one for from_page in (True, False) for one in fields_of(operation.request, from_page=from_page)]

    @settings(max_examples=10 + 2 * len(fields))
    @given(st.sampled_from(fields), ANY_JSON)
    def holds(field, value):
        try:
            request = checked(
                operation.request, field.put(example(operation), value), from_page=field.from_page
            )
        except RequestError as error:
            assert not field.is_barred
            assert error.field.startswith(field.name) and error.field in str(error)
        else:
            assert msgspec.json.decode(msgspec.json.encode(request), type=operation.request) == request

    holds()


@pytest.mark.parametrize("name", WITH_FIELDS)
def test_what_only_a_terminal_may_send_is_dropped_from_the_page(name):
    operation = OPERATIONS[name]
    for field in fields_of(operation.request, from_page=True):
        if field.is_barred:
            without = checked(operation.request, field.put(example(operation), ABSENT), from_page=True)
            for value in (*field.tempting("bait"), *NEVER_RIGHT):
                assert (
                    checked(operation.request, field.put(example(operation), value), from_page=True)
                    == without
                )


@pytest.fixture
def attempt(home, monkeypatch):
    """Runs an operation on files as the worker does. Says whether it was carried out, or else refused."""
    stock(home)
    monkeypatch.chdir(home)
    for owner, function in ((socket, "getaddrinfo"), (socket.socket, "connect")):
        monkeypatch.setattr(
            owner, function, lambda *_, **__: pytest.fail("an operation on files used the network")
        )
    crashes = {}

    def run(name, values):
        operation = OPERATIONS[name]
        try:
            with speaking("es", is_on_page=True):
                try:
                    request = checked(operation.request, values, from_page=bool(operation.route))
                    request = msgspec.json.decode(msgspec.json.encode(request), type=operation.request)
                    with speaking("en"):
                        result = operation.function(IN_POCITO, request)
                    if operation.route:
                        page_reply(result)
                    return True
                except FieldgeoError as error:
                    assert str(error)
                except OSError:
                    if operation.route:  # the command line puts it in words
                        raise
        except Exception as error:  # noqa: BLE001
            crashes.setdefault(repr(error)[:70], brief(values))
        return False

    yield run
    assert not crashes, "\n".join(f"{error}\n    {values}" for error, values in crashes.items())


@pytest.mark.parametrize("name", ON_FILES)
def test_nasty_values_crash_no_operation_on_files(name, attempt, home):
    outcomes = [
        attempt(name, one) for one in nasty_requests(OPERATIONS[name], from_page=bool(OPERATIONS[name].route))
    ]
    assert outcomes[0] or name not in EXAMPLES
    assert list(home.parent.iterdir()) == [home]


_ORIGIN = {"direction": "from-wgs84", "origin_m": [6495730, 2539915]}
_DESCRIBED = {
    "format": 1, "title": "Trial", "source": "a survey", "family": "ci69", "scope": "zonal", "accuracy_m": 0.1,
}  # fmt: skip
_TABLES = {
    "area": {**POCITO_AREA, "hull": [[-32, -68.8], [-32, -68.45], [-31.56, -68.45], [-31.56, -68.8]]},
    "fit": {"method": "helmert", "date": "2026-12-21", "points": ["M1"], "excluded": [], "sigma0_m": 0.01, "assumption": ""},
    "ellipsoid": {"title": "Hayford", "a_m": 6378388, "inverse_flattening": 297},
    "grid": {"projection": "tm", "central_meridian": -69, "scale": 1, "origin_lat": -90, "false_north_m": 0, "false_east_m": 2.5e6},
}  # fmt: skip
# Between them they have every key of a datum file but those that name a grid, which must be uploaded.
DATUM_PARTS = {
    "plain": DATUM,
    "described": _DESCRIBED,
    **{key: {key: table} for key, table in _TABLES.items()},
    "rotated": {"shift": {
        "method": "molodensky-badekas", "direction": "to-wgs84", "convention": "position-vector", "rotation": "exact",
        "translation_m": [-148, 136, 90], "rotation_arcsec": [1, 1, 1], "scale_ppm": 1, "pivot_m": [2e6, -5e6, -3.3e6]}},
    "regression": {"area": POCITO_AREA, "shift": {
        "method": "regression", "direction": "from-wgs84", "origin_lat": -31.7, "origin_lon": -68.6, "per_degree": 1,
        "origin_height_m": 600, "per_metre": 1, "lat_arcsec": {"10": 1}, "lon_arcsec": {"01": 1}, "height_m": {"00": 1}}},
    "similarity": {"plane": {"method": "similarity", **_ORIGIN, "shift_m": [1, 1], "azimuth_change_arcsec": 1, "scale_ppm": 1}},
    "affine": {"plane": {"method": "affine", **_ORIGIN, "shift_m": [1, 1], "north_row": [1, 0], "east_row": [0, 1]}},
    "polynomial": {"area": POCITO_AREA, "plane": {"method": "polynomial", **_ORIGIN, "unit_m": 1000, "north_m": {"20": 0.001}, "east_m": {"00": 1}}},
    "vertical": {"vertical": {"method": "tilted-plane", "applies_to": "height", "offset_m": 1, "origin_m": [6495730, 2539915], "slope_ppm": [1, 1]}},
}  # fmt: skip
JUNK = [
    None,
    True,
    "",
    "\0\x1b\r",
    "../bait",
    0,
    -1e9,
    2**64,
    [],
    [None],
    [{"a": 1}, 1],
    {},
    {"a": {"b": None}},
]


def _spoilt(value):
    """Copies with junk in one place."""
    keys = value.keys() if isinstance(value, dict) else range(min(len(value), 1))
    for key in keys:
        for junk in (*JUNK, *(_spoilt(value[key]) if isinstance(value[key], dict | list) else ())):
            changed = copy.copy(value)
            changed[key] = junk
            yield changed


@pytest.mark.parametrize("part", DATUM_PARTS)
def test_junk_in_any_key_of_a_datum_crashes_nothing(part, attempt):
    values = DATUM_PARTS[part]
    assert attempt("datum-add", {"values": DATUM | values, "replace": True})
    grids = [{"geoid": junk} for junk in JUNK] + [
        {"shift": {"method": "ntv2", "direction": "to-wgs84", "file": junk}} for junk in JUNK
    ]
    for spoilt in (*_spoilt(values), *(grids if part == "plain" else ())):
        attempt("datum-add", {"values": DATUM | spoilt, "replace": True})


ODD_MARKS = [
    {},
    {"M1": "M1"},
    dict.fromkeys(MARKS, "M1"),
    dict.fromkeys(MARKS, (0, 0, 0)),
    {name: [east, north] for name, (north, east) in MARKS.items()},
    {name: [north, 2539915, 1e9] for name, (north, _) in MARKS.items()},
    {name: [north, east, 600, 7] for name, (north, east) in MARKS.items()},
    {name: [(north - 6495730) * 1e7, (east - 2539915) * 1e7] for name, (north, east) in MARKS.items()},
    {name: [north * 1e-320, east * 1e-320] for name, (north, east) in MARKS.items()},
]


@pytest.mark.filterwarnings("error")
def test_odd_marks_crash_no_fit(attempt):
    from fieldgeo.fit.study import METHODS

    good = EXAMPLES["fit"]
    for marks in ODD_MARKS:
        for method in METHODS:
            attempt("fit", {"marks": marks, "method": method, "save": "fitted", "replace": True})
        attempt("fit-report", {"marks": marks, "method": "compare", "vertical": "tilted-plane"})
    odd = [{text: "M1"} for text in NASTY_TEXTS] + [{"M1": [one, one, one]} for one in NASTY_NUMBERS]
    for more in odd:
        attempt("fit-report", good | {"marks": good["marks"] | more})
    attempt("fit-report", good | {"exclude": list(MARKS)})
