"""Small files come back from their last good copy; and an edit is not taken for damage."""

import json
import os
import shutil
import stat

import pytest

from fieldgeo import notices
from fieldgeo.cli.configuration import LostConfigurationError, read_configuration
from fieldgeo.cli.run import run
from fieldgeo.errors import DamagedFileError, FieldgeoError
from fieldgeo.language import say, speaking
from fieldgeo.service.corrections import caster_file
from fieldgeo.service.state import SavedState
from fieldgeo.systems.named_systems import load_datum
from tests.support.damage import WAYS, damage, flipped, set_aside_in
from tests.support.datums import DATA, datum_file
from tests.support.program import fieldgeo

CONFIGURATION = 'format = 1\nsystem = "ci69:gk2"\n# the long pole\nantenna-height = 2.05\n'


def told():
    return " ".join(notices.standing().values())


def test_no_changed_bit_of_the_state_is_believed(home):
    fieldgeo("setup", "--antenna-height", "2.05")
    fieldgeo("job", "new", "a", "--system", "ci69:gk2")
    state, path = SavedState(home), home / "state.json"
    sound, saved = path.read_bytes(), state.read()
    for at in range(len(sound)):
        path.write_bytes(flipped(sound, at, 1 << at % 3))
        assert state.read() == saved, at
    assert "state.json was damaged, and has come back" in told()
    with speaking("es"):
        assert [str(one) for one in notices.standing().values()] == [
            "state.json estaba dañado y se recuperó de su última copia buena"
        ]


@pytest.mark.parametrize("way", WAYS)
def test_with_both_copies_damaged_no_default_stands_in(home, way):
    fieldgeo("datum", "use", "ci69-pocito")
    damaged = damage(home / "state.json", way)
    damage(home / "last-good/state.json", way)
    for _ in range(2):
        assert "the settings were lost" in fieldgeo("datum", "show", status=1).stderr
    assert set_aside_in(home) == [damaged]


def test_a_state_file_that_has_gone_comes_back(home):
    fieldgeo("datum", "use", "ci69-pocito")
    (home / "state.json").unlink()
    done = fieldgeo("--lang", "es", "datum", "show")
    assert "ci69-pocito" in done.stdout and "fieldgeo: state.json estaba dañado" in done.stderr


def test_a_copy_that_cannot_be_renewed_is_not_left_to_bring_back_an_old_choice(home, mocker):
    state = SavedState(home)
    state.update(lambda _: {"preferences": {"antenna_height": 1.0}})
    mocker.patch("os.fsync", side_effect=[None, None, OSError(28, "No space left on device")])
    state.update(lambda _: {"preferences": {"antenna_height": 2.0}})
    mocker.stopall()
    damage(home / "state.json", "empty")
    assert "antenna_height" in state.read()["lost"]


@pytest.mark.parametrize("way", WAYS)
def test_the_caster_of_format_1_comes_back_and_stays_private(home, way):
    released = json.loads((DATA / "release-0649fdd/home/ntrip.json").read_text())
    home.mkdir()
    (path := home / "ntrip.json").write_text(json.dumps(released))
    path.chmod(0o600)
    (file := caster_file(home)).write(file.read())
    damage(path, way)
    assert file.read_or_mend() == released | {"format": 2}
    assert {stat.S_IMODE(one.stat().st_mode) for one in home.rglob("ntrip*.json")} == {0o600}


@pytest.fixture
def configuration(tmp_path):
    (path := tmp_path / "config.toml").write_text(CONFIGURATION)
    os.utime(path, (1e9, 1e9))
    read_configuration(path, run)
    return path


def antenna_height_in(path):
    return read_configuration(path, run).get("antenna_height")


@pytest.mark.parametrize("keeps_time", [True, False])
def test_a_configuration_cut_anywhere_gives_its_own_figures_or_a_notice(configuration, keeps_time):
    for length in range(len(CONFIGURATION)):
        configuration.write_text(CONFIGURATION)
        os.utime(configuration, (1e9, 1e9))
        read_configuration(configuration, run)
        notices.clear(notices.standing())
        damaged = damage(configuration, lambda data, length=length: data[:length], keeps_time)
        if antenna_height_in(configuration) != 2.05:
            assert not keeps_time and "no longer says" in told() and "antenna-height = 2.05" in told()
            assert CONFIGURATION[length - 1] == "\n" or CONFIGURATION[length] == "\n"
        assert configuration.read_bytes() == damaged  # it is outside the state folder


def test_an_edit_is_taken_and_a_mistake_in_one_is_still_an_error(configuration):
    configuration.write_text(CONFIGURATION.replace("2.05", "1.8"))
    assert antenna_height_in(configuration) == 1.8 and not told()
    configuration.write_text(CONFIGURATION.replace("antenna-height", "antena-height"))
    with pytest.raises(FieldgeoError, match="did you mean antenna-height"):
        antenna_height_in(configuration)
    configuration.write_text(CONFIGURATION.replace("2.05", "1.9"))
    assert antenna_height_in(configuration) == 1.9 and "no longer says “antenna-height = 1.8”" in told()


def test_the_copy_can_be_put_back_by_hand_as_the_notice_says(configuration):
    damage(configuration, "zeroed")
    assert antenna_height_in(configuration) == 2.05
    copy = told().partition("to mend it, copy ")[2].removesuffix(" over it")
    notices.clear(notices.standing())
    shutil.copyfile(copy, configuration)
    assert antenna_height_in(configuration) == 2.05 and not told()


@pytest.mark.parametrize("way", ["empty", "zeroed", "hole"])
def test_a_configuration_whose_copy_is_damaged_too_is_lost(configuration, home, way):
    fieldgeo("setup", "--epochs", "2")
    damage(configuration, way)
    damage(next(home.glob("last-good/elsewhere/*")), "flipped")
    with pytest.raises(LostConfigurationError):
        antenna_height_in(configuration)


@pytest.mark.parametrize("way", WAYS)
def test_a_datum_comes_back_and_a_removed_one_does_not(home, tmp_path, way):
    fieldgeo("datum", "add", datum_file(tmp_path))
    damaged = damage(path := home / "datums/trial.toml", way)
    assert load_datum("trial").definition["shift"]["translation_m"] == [148, -136, -90]
    assert set_aside_in(home) == [damaged]
    fieldgeo("datum", "remove", "trial")
    path.write_bytes(b"")
    with pytest.raises(DamagedFileError):
        load_datum("trial")


def test_one_changed_digit_of_a_datum_is_refused_until_it_is_confirmed(home, tmp_path):
    fieldgeo("datum", "add", datum_file(tmp_path))
    damage(path := home / "datums/trial.toml", lambda data: data.replace(b"148", b"348"), keeps_time=False)
    assert "no longer says “translation_m = [148" in fieldgeo("datum", "use", "trial", status=1).stderr
    fieldgeo("datum", "add", path, "--replace")
    assert load_datum("trial").definition["shift"]["translation_m"][0] == 348


def test_a_damaged_notice_still_stands(home):
    notices.post(say("No row is missing."))
    damage(next(home.glob("notices/*")), "empty")
    assert "was itself damaged" in told()
    notices.clear(notices.standing())
    assert not told()
