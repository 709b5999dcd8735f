import pytest

from tests.releases.release import RELEASES


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request):
    return request.param


@pytest.fixture
def old_database(release, database_url):
    """The url of the release's database, which today's code has not touched yet."""
    release.restore(database_url)
    return database_url
