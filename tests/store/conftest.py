import pytest

from ionobr.settings import Settings
from ionobr.store import Store


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/store.sqlite"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def store(url):
    with Store.open(Settings(database_url=url)) as store:
        yield store
