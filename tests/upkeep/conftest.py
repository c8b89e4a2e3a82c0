import pytest

from pvlabel.workspace import Workspace
from tests.upkeep.contents import TODAY, unzipped


@pytest.fixture
def idle(tmp_path):
    """Today's fixture: labels, masks, a flight, a plant, an account and two models."""
    return Workspace(unzipped(TODAY / "workspace.zip", tmp_path / "Süd park"))


@pytest.fixture
def kept(idle):
    """The same, held as the app holds it."""
    with idle.store.database.hold():
        yield idle
