import pytest

from tests.support.staked_lot import staked_lot


@pytest.fixture
def lot(home, tmp_path):
    return staked_lot(home, tmp_path)
