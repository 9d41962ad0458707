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
