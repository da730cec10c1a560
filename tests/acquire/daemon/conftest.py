import pytest

from support.daemon import daemon_here
from support.inboxes import webhook


@pytest.fixture
def daemon(tmp_path):
    with daemon_here(tmp_path / "data") as client:
        yield client


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    """For requests that must all be refused."""
    with daemon_here(tmp_path_factory.mktemp("data")) as client:
        yield client
        assert client.read("/api/runs") == []
        assert not list(client.folder.glob("submitted/*"))


@pytest.fixture
def hook():
    with webhook() as hook:
        yield hook
