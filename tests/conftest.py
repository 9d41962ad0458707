import pytest
from hypothesis import settings

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(scope="module")
def short_budget():
    """A tenth of the work that `best` would do, for tests of what it returns rather than how good that is."""
    from vlc_planner_plugin.placement.best import method

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(method, "SECONDS_PER_M2", method.SECONDS_PER_M2 / 10)
        yield


@pytest.fixture(scope="session", autouse=True)
def planner_outside_qgis():
    """The planner writes through fiona, as the command does, though other tests have loaded QGIS in this process.

    The plugin has its own copy of the planner, which this does not reach.
    """
    from vlc_planner_plugin.storage import reader, writer

    with pytest.MonkeyPatch.context() as patch:
        for module in (reader, writer):
            patch.setattr(module, "is_in_qgis", lambda: False)
        yield
