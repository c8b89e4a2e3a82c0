import pytest

from pvlabel.workspace import Workspace


@pytest.fixture
def other(tmp_path):
    opened = Workspace(tmp_path / "other", create=True)
    with opened.store.database.hold():
        yield opened
