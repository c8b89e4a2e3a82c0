import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

from pvlabel.demo import fill_demo
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels.examples import Kind

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ.pop("PVLABEL_WORKSPACE", None)
os.environ["HF_HUB_OFFLINE"] = "1"


@pytest.fixture
def workspace(tmp_path):
    """An empty workspace, held as the app holds it."""
    opened = Workspace(tmp_path / "work space é", create=True)
    with opened.store.database.hold():
        yield opened


@pytest.fixture(scope="session")
def _trained_once(tmp_path_factory):
    built = Workspace(tmp_path_factory.mktemp("trained") / "workspace", create=True, synthetic=True)
    fill_demo(built, count=500)
    for kind in Kind:
        run = built.runs.wait(built.runs.start(Plan(kind, budget_s=6), "test").id)
        assert run.stage == "finished", built.runs.log(run)
    return built.root


@pytest.fixture
def trained(_trained_once, tmp_path):
    """A copy of a synthetic workspace: 500 modules, 250 labels, 100 masks, and both models deployed."""
    return Workspace(Path(shutil.copytree(_trained_once, tmp_path / "trained")))


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("PVLABEL_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs real data: set PVLABEL_TEST_DATA to its folder")
    return Path(folder).resolve()
