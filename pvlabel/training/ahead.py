"""What the gate and the scoring will need, made ready while the job trains: PyTorch, and the pool's frames."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pkgutil import resolve_name

from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.store import predictions
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.runs import Run
from pvlabel.thermal.frame import Frame
from pvmodels.recipes import FAMILIES, NETWORKS, find_recipe

_MOST_PIXELS = 64_000_000
"""256 MB. The rest of a larger pool is decoded when its turn comes."""


@contextmanager
def working_ahead(store: Store, run: Run) -> Iterator[dict[Image, Frame]]:
    """Yield frames that fill up during the block. An image that is corrected meanwhile no longer equals its key."""
    frames: dict[Image, Frame] = {}
    over = threading.Event()

    def work() -> None:
        with suppress(Exception):  # Whatever fails here fails again where it is needed, and is reported there.
            _import_models(run)
            _decode(store, frames, over)

    (thread := threading.Thread(target=work, name="ahead")).start()
    try:
        yield frames
    finally:
        over.set()
        thread.join()


def _import_models(run: Run) -> None:
    """Import, and build nothing: a network would take the GPU's memory from the job."""
    import_module("pvlabel.training.judging")
    for name in run.recipes:
        recipe = find_recipe(run.kind, name)
        resolve_name(FAMILIES[recipe.family or recipe.kind])
        resolve_name(NETWORKS[recipe.network])


def _decode(store: Store, frames: dict[Image, Frame], over: threading.Event) -> None:
    with store.database.read() as db:
        pool = predictions.unscored(db, "", _MOST_PIXELS // 1000)
    room = _MOST_PIXELS
    for image in pool:
        room -= image.width * image.height
        if room < 0 or over.is_set():
            return
        with suppress(PvlabelError):
            frames[image] = load_frame(store, image)
