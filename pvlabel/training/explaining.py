"""Grad-CAM on request. It needs PyTorch, so a process of its own answers, and ends when nobody has asked for a while.

``python -m pvlabel.training.explaining WORKSPACE`` reads a question a line and writes an answer a line, in JSON.
"""

import base64
import io
import json
import subprocess
import sys
import threading
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image as Picture

import pvmodels
from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.labelling.classes import class_names
from pvlabel.store import images, models
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvmodels.errors import ModelError
from pvmodels.examples import Split

_IDLE_S = 600


class Explainer:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._asking = threading.Lock()
        self._process: subprocess.Popen[str] | None = None
        self._timer: threading.Timer | None = None

    def heat_png(self, model_id: str, image_id: int, class_id: int) -> bytes:
        """Return a grey PNG of the image's size, brighter where the classifier finds more evidence for the class."""
        with self._store.database.read() as db:
            image, names = images.by_id(db, image_id), class_names(db)
            if model_id not in {model.id for model in models.all_models(db)}:
                raise PvlabelError(f"There is no model {model_id!r}.")
        if image.split != Split.TRAIN:
            raise PvlabelError("This image measures the model, so the model's view of it is not shown.")
        today = {item.id: item.name for item in names.active}.get(class_id)
        known_as = [name for name, meaning in names.meanings().items() if meaning == today]
        reply = self._ask({"model": model_id, "image": vars(image), "classes": known_as})
        if "error" in reply:
            raise PvlabelError(reply["error"])
        return base64.b64decode(reply["png"])

    def _ask(self, question: dict[str, object]) -> dict[str, str]:
        with self._asking:
            if self._process is None or self._process.poll() is not None:
                command = [sys.executable, "-P", "-m", __name__, str(self._store.root)]
                self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            if self._timer:
                self._timer.cancel()
            self._timer = threading.Timer(_IDLE_S, self.close)
            self._timer.daemon = True
            self._timer.start()
            assert self._process.stdin and self._process.stdout
            try:
                print(json.dumps(question), file=self._process.stdin, flush=True)
                return json.loads(self._process.stdout.readline())
            except (OSError, ValueError) as error:
                self._process.kill()
                raise PvlabelError("The process that works out Grad-CAM has ended. Try again.") from error

    def close(self) -> None:
        with self._asking:
            if self._process is not None:
                self._process.communicate()
                self._process = None


def _answer_questions(store: Store) -> None:
    from pvmodels.classifiers.grad_cam import grad_cam

    load = lru_cache(maxsize=1)(pvmodels.load_bundle)
    for question in map(json.loads, sys.stdin):
        try:
            model, frame = load(store.bundle_path(question["model"])), load_frame(store, Image(**question["image"]))
            heat = grad_cam(model, frame, question["classes"])
            Picture.fromarray(np.uint8(255 * heat)).save(png := io.BytesIO(), "PNG")
            reply = {"png": base64.b64encode(png.getvalue()).decode()}
        except (ModelError, PvlabelError) as error:
            reply = {"error": str(error)}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    _answer_questions(Store(Path(sys.argv[1])))
