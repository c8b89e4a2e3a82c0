import pytest

from pvlabel.workspace import Workspace
from tests.upkeep.contents import TODAY, unzipped


@pytest.fixture
def kept(tmp_path):
    """Today's fixture, held as the app holds it: labels, masks, a flight, a plant, an account and two models."""
    opened = Workspace(unzipped(TODAY / "workspace.zip", tmp_path / "Süd park"))
    with opened.store.database.hold():
        yield opened
