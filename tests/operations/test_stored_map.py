"""The stored points and figures that the map is given."""

import pytest

from fieldgeo.operations import stored_map
from fieldgeo.operations.job_map import MapPart, Window
from fieldgeo.operations.situation import Situation
from fieldgeo.survey.jobs import Jobs
from tests.support.drawings import measurement
from tests.support.program import fieldgeo

N, E = 6_495_000.0, 2_539_000.0


@pytest.fixture
def job(home):
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    return Jobs(home).open("a")


def drawn(window=None):
    return stored_map.get_stored_map.function(Situation("en", job="a"), MapPart(window))


def compared(name, purpose, north, miss=0.0, **changes):
    design = {"design_name": name, "design_north": north, "design_east": E, "tolerance": 0.02}
    return measurement(name, north + miss, E, purpose=purpose, **design, **changes)


def add_figure(job, name, state, places):
    job.store(*(measurement(f"{name}{at}", N + north, E + east) for at, (north, east) in enumerate(places)))
    with job.transaction(writes=True) as database:
        figure = database.execute(
            "INSERT INTO figures VALUES (NULL, ?1, ?1, ?2, NULL)", [name, state]
        ).lastrowid
        joining = "INSERT INTO figure_points SELECT NULL, ?, id FROM points WHERE name LIKE ? ORDER BY id"
        database.execute(joining, [figure, f"{name}%"])


def test_each_point_has_its_standing_and_only_the_latest_stake_counts(job):
    assert (drawn().points, drawn().extent) == ([], None)
    job.store(
        compared("A", "stake", N, miss=7.6),
        compared("A", "stake", N),
        compared("B", "stake", N + 10, miss=0.03),
        compared("C", "stake", N + 20, accuracy=0.3),
        compared("M1", "check", N + 30, design_height=624.71),
        compared("M2", "check", N + 40, design_height=622.7),
        compared("M3", "check", N + 50, accuracy=0.3),
        measurement("P", N - 5, E + 1),
    )
    assert [(one.name, one.standing) for one in drawn().points] == [
        ("A-2", "good"),
        ("B", "failed"),
        ("C", "unproven"),
        ("M1", "check-good"),
        ("M2", "check-failed"),  # 2 m out in cota
        ("M3", "check-unproven"),
        ("P", "survey"),
    ]
    assert drawn().extent == Window(N - 5, N + 50, E, E + 1)


def test_a_window_on_a_corner_holds_its_stake_however_far_that_fell(job):
    job.store(compared("A", "stake", N, miss=7.6), measurement("P", N + 7.6, E))
    (stake,) = drawn(Window(N - 1, N + 1, E - 1, E + 1)).points
    assert (stake.north, stake.design.north) == (N + 7.6, N)


def test_a_sample_is_bounded_spread_and_has_the_newest_points_and_the_stakes(job, monkeypatch):
    monkeypatch.setattr(stored_map, "MOST_SURVEYED", 300)
    job.store(compared("A", "stake", N - 1), *(measurement(str(step), N + step, E) for step in range(2000)))
    sample = drawn()
    stake, *steps = (one.name for one in sample.points)
    assert sample.is_sample and stake == "A" and 250 < len(steps) <= 300
    assert steps[-100:] == list(map(str, range(1900, 2000)))
    assert {int(step) // 100 for step in steps} == set(range(20))
    part = drawn(Window(N + 500, N + 799, E - 1, E + 1))
    assert not part.is_sample and [one.name for one in part.points] == list(map(str, range(500, 800)))


def test_figures_come_in_pieces_that_know_their_vertices(job, monkeypatch):
    add_figure(job, "lote", "closed", [(0, 0), (100, 0), (100, 100), (0, 100)])
    add_figure(job, "cerco", "open", [(200, step) for step in range(5)])
    assert [(one.name, one.is_open, len(one.path) // 2) for one in drawn().figures] == [
        ("cerco", True, 5),
        ("lote", False, 5),
    ]
    # The closing side crosses it, with neither end inside.
    (side,) = drawn(Window(N - 1, N + 1, E + 40, E + 60)).figures
    assert (side.first, side.vertex_count, side.path) == (3, 4, [E + 100, N, E, N])

    monkeypatch.setattr(stored_map, "MOST_FIGURE_VERTICES", 3)
    cut = drawn()
    assert cut.is_sample
    assert [(one.first, one.path[::2]) for one in cut.figures] == [(2, [E + 2, E + 3, E + 4])]
