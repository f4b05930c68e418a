"""Refusals follow the reader's language, however early the system was built."""

from pathlib import Path

import numpy as np
import pytest

from fieldgeo.errors import DefinitionError, OutsideDomainError
from fieldgeo.language import speaking
from fieldgeo.systems.datum import Datum, read_datum
from fieldgeo.systems.datum_checks import hints_for
from fieldgeo.systems.named_systems import load_datum, load_system
from fieldgeo.systems.user_datums import shown_system_text, system_text
from fieldgeo.toml_table import Table


def ci69_with(**shift: object) -> Datum:
    definition = load_datum("ci69").definition
    kept = {key: value for key, value in {**definition["shift"], **shift}.items() if value is not None}
    return read_datum(Table({**definition, "name": "zonda", "shift": kept}, "zonda.toml"))


def test_a_refused_point_is_explained_in_the_language_of_the_moment() -> None:
    with pytest.raises(OutsideDomainError) as refusal:
        load_system("ci69:gk").from_wgs84(np.array([-31.5, -31.5]), np.array([-68.5, -20.0]), 0.0)
    assert str(refusal.value).startswith("point 1: outside the grid")
    with speaking("es"):
        assert str(refusal.value).startswith("punto 1: fuera de la proyección")
        assert str(refusal.value.reason).startswith("fuera de la proyección")


def test_bad_toml_keeps_its_line_without_the_english_of_the_parser(tmp_path: Path) -> None:
    (path := tmp_path / "zonda.toml").write_text("format = 1\nname = zonda\n")
    with pytest.raises(DefinitionError, match=r"line 2, column 8 \(Invalid value\)") as refusal:
        Table.read(path)
    with speaking("es"):
        assert "línea 2, columna 8; escriba" in str(refusal.value)


def test_a_missing_direction_is_a_key_in_a_terminal_and_a_field_on_the_page() -> None:
    with pytest.raises(DefinitionError) as refusal:
        ci69_with(direction=None)
    with speaking("es"):
        assert str(refusal.value).startswith("zonda.toml: shift.direction no figura")
    with speaking("es", is_on_page=True):
        assert str(refusal.value).startswith("elija el sentido")


def test_a_reversed_sign_is_flagged_and_other_hints_are_not() -> None:
    shift = load_datum("ci69").definition["shift"]
    (hint,) = hints_for(ci69_with(translation_m=[-value for value in shift["translation_m"]]))
    assert hint.is_reversed_sign
    with speaking("es"):
        assert str(hint).startswith("el signo parece invertido")
    (hint,) = hints_for(ci69_with(method="helmert", rotation_arcsec=[0, 0, 0], scale_ppm=1))
    assert not hint.is_reversed_sign


def test_a_datum_file_is_the_same_in_every_language() -> None:
    system = load_system("ci69:gauss-uy")
    english = system_text(system)
    with speaking("es"):
        assert str(system_text(system)) == english
        assert "meridiano central -55,8°" in str(shown_system_text(system))
