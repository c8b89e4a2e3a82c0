"""The Modal app that ``pvlabel modal deploy`` deploys. Its containers get this package, and nothing else of pvlabel.

Importing it needs the ``modal`` package, and does not connect.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import modal

from pvmodels import container
from pvmodels.job_folder import JobFolder

NAME = "pvlabel"
"""Of both the app and its Volume."""
MOUNT = Path("/volume")
LONGEST_S = 24 * 3600
"""The longest that Modal lets one attempt run."""
PACKAGES = (
    "numpy",
    "opencv-python-headless",
    "pillow",
    "safetensors",
    "scikit-learn",
    "segmentation-models-pytorch",
    "timm",
    "torch",
    "torchvision",
    "xgboost",
    "xgboost-cpu",
)


def requirements() -> list[str]:
    """Pin what is installed here, so that a bundle loads as it was made. Without its ``+cpu``, torch has CUDA."""
    pins = []
    for name in PACKAGES:
        with suppress(PackageNotFoundError):
            pins.append(f"{name}=={version(name).partition('+')[0]}")
    return pins


def release() -> str:
    """Return pvlabel's version and a hash of this package's source, which tells two checkouts of one version apart."""
    digest, package = hashlib.sha256(), Path(__file__).parent
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        digest.update(name.encode() + (package / name).read_bytes())
    return f"{_VERSION} ({digest.hexdigest()[:8]})"


_VERSION = version("pvlabel") if modal.is_local() else os.environ["PVLABEL_VERSION"]
_RETRIES = modal.Retries(max_retries=3, initial_delay=1.0)

volume = modal.Volume.from_name(NAME, create_if_missing=True)
image = (
    modal.Image.debian_slim()
    .uv_pip_install(*requirements())
    .env({"PVLABEL_VERSION": _VERSION})
    .add_local_python_source("pvmodels")
)
app = modal.App(NAME, image=image, include_source=False)


@app.function()
def about() -> str:
    return release()


# A container is used once: PyTorch's state and the GPU's memory start clean, and no idle GPU is paid for.
@app.function(
    volumes={MOUNT.as_posix(): volume}, cpu=4, timeout=LONGEST_S, retries=_RETRIES, single_use_containers=True
)
def train(errand: str, packs: str) -> None:
    _run(container.train, errand, packs)


@app.function(volumes={MOUNT.as_posix(): volume}, cpu=4, timeout=3600, retries=_RETRIES, single_use_containers=True)
def score(errand: str, packs: str) -> None:
    _run(container.score_pool, errand, packs)


def _run(work: Callable[[JobFolder], None], errand: str, packs: str) -> None:
    try:
        volume.reload()  # The container may have been started before the upload ended.
        container.run_errand(work, MOUNT / errand, MOUNT / packs, volume.commit)
    except Exception as error:
        # Modal raises this again in the client, where an OSError would pass for trouble with its own network.
        raise RuntimeError(f"{type(error).__name__}: {error}") from error
