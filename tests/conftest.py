import pytest
from hypothesis import settings

from support.building import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The real observations, which may not be redistributed."""
    directory = ROOT.parent / "shared" / "data"
    if not directory.is_dir():
        pytest.skip("the observations are not in ../shared/data; they may not be redistributed")
    return directory
