import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from pvlabel.demo import fill_demo
from pvlabel.training import processes
from pvlabel.workspace import Workspace
from tests.faults.forked import Fate, Forks, as_subprocess


@pytest.fixture(scope="session")
def _fork_server():
    if sys.platform != "linux":
        pytest.skip("needs Linux's timers and limits")
    with tempfile.TemporaryDirectory() as folder:  # A socket's path must be short.
        command = [sys.executable, "-m", "tests.faults.fork_server", address := f"{folder}/socket"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, cwd=Path(__file__).parents[2], **pipes) as server:
            assert server.stdout.readline() == b"ready\n"
            yield Forks(address)


@pytest.fixture
def forks(_fork_server, monkeypatch):
    """Starts commands. The workers and jobs that they or the test start are forked too, and train for three steps."""
    monkeypatch.setattr(processes, "subprocess", as_subprocess(_fork_server.address, Fate()))
    yield _fork_server
    _fork_server.kill_all()


@pytest.fixture(scope="session")
def _small_once(_fork_server, tmp_path_factory):
    built = Workspace(tmp_path_factory.mktemp("small") / "workspace", create=True, synthetic=True)
    fill_demo(built, count=40)
    code, said = _fork_server.run(built.root, "train", "classifier")
    assert code == 0, said
    _fork_server.wait_for_all()
    return built.root


@pytest.fixture
def small(_small_once, tmp_path):
    """A synthetic workspace with 40 modules, 20 labels and a classifier: too few to validate, so any model deploys."""
    return Workspace(Path(shutil.copytree(_small_once, tmp_path / "work space é")))
