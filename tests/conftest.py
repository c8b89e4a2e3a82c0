import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import pytest
from filelock import FileLock
from hypothesis import settings

from pvlabel.demo import fill_demo
from pvlabel.training import local, runs, worker
from pvlabel.training.runs import Plan
from pvlabel.workspace import Workspace
from pvmodels import recipes
from pvmodels.examples import Kind

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ.pop("PVLABEL_WORKSPACE", None)
for name in [name for name in os.environ if name.startswith("MODAL_")]:  # No test may find a real account.
    del os.environ[name]
os.environ["MODAL_CONFIG_PATH"] = str(Path(__file__).with_name("no-such-modal.toml"))
os.environ["HF_HUB_OFFLINE"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"  # Tests run side by side, and threads that wait for each other would crawl.
os.environ["PYTHONPATH"] = str(Path(__file__).with_name("startup"))
os.environ["MALLOC_MMAP_THRESHOLD_"] = "32000000"  # Otherwise glibc asks the kernel anew for every large array.
os.environ["MALLOC_TRIM_THRESHOLD_"] = "256000000"


@pytest.fixture(autouse=True)
def _own_main(monkeypatch):
    """Streamlit's AppTest leaves its script as ``__main__``, which a later test's spawned process would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def _empty_once(tmp_path_factory):
    built = Workspace(tmp_path_factory.mktemp("empty") / "workspace", create=True)
    shutil.rmtree(built.store.local)
    return built.root


@pytest.fixture
def workspace(_empty_once, tmp_path):
    """An empty workspace, held as the app holds it."""
    opened = Workspace(shutil.copytree(_empty_once, tmp_path / "work space é"))
    with opened.store.database.hold():
        yield opened


@pytest.fixture(scope="session")
def _trained_once(tmp_path_factory, worker_id):
    base = tmp_path_factory.getbasetemp()
    shared = (base if worker_id == "master" else base.parent) / "trained-once"
    with FileLock(shared.with_suffix(".lock")):
        if not shared.exists():
            _train(tmp_path_factory.mktemp("trained") / "workspace").rename(shared)
    return shared


def _train(root):
    built = Workspace(root, create=True, synthetic=True)
    fill_demo(built, count=500)
    # Trained in this process and for a number of steps, so that a busy machine gives the same models.
    with pytest.MonkeyPatch.context() as patch, built.store.database.hold():
        short = [replace(r, epochs=0, least_steps=160, batch_size=min(r.batch_size, 32)) for r in recipes.RECIPES]
        patch.setattr(recipes, "RECIPES", short)
        patch.setattr(runs, "start_module", lambda *_, **__: None)
        patch.setattr(local, "run_locally", lambda job: resolve_name("pvmodels.job:run_job")(job.path))
        for kind in Kind:
            worker.see_through(built.store, built.runs.start(Plan(kind, budget_s=3600), "test").id)
    assert len(built.models.deployed()) == 2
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
