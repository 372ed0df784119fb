import pytest

import engine
from tests.railways import SHARED, shuttle


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not SHARED.is_dir():
        pytest.skip("../shared is absent")


@pytest.fixture
def folder(tmp_path):
    """The shuttle as an instance folder."""
    engine.write_instance(shuttle(), tmp_path / "shuttle")
    return tmp_path / "shuttle"
