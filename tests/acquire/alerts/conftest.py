import pytest

from support.inboxes import webhook


@pytest.fixture
def hook():
    with webhook() as hook:
        yield hook
