"""The frame of an imported image: its original, decoded with the user's corrections."""

import hashlib
import json
import math
from dataclasses import replace

import cv2
import numpy as np

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.session import Row
from pvlabel.store.settings import read_settings
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.dji_converter import Converter, find_converter
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.readers.dji import in_celsius
from pvlabel.thermal.reading import READERS
from pvlabel.thermal.recent import RecentFrames
from pvlabel.thermal.straightening import Point, straighten

_CUT_FROM = RecentFrames(most_bytes=256 * 2**20)
"""About 200 frames of 640 × 512, since training and the queue take modules in random order."""


def calibration_to_json(calibration: Calibration, reader: str) -> str:
    """Return those of the user's values that this reader has a use for."""
    given = {name: value for name, value in calibration.given().items() if name in READERS[reader].settings}
    return json.dumps(given, sort_keys=True) if given else "{}"


def calibration_from_json(text: str) -> Calibration:
    return AS_STATED if text == "{}" else Calibration(**json.loads(text))


def outline_from_json(text: str) -> list[Point]:
    return [(x, y) for x, y in json.loads(text)]


def digest_of(image: Image) -> str:
    """Return the SHA-256 that an image is matched by: its original's, or for a cut module one of that and its place."""
    original = image.original[:64]
    return original if image.outline is None else hashlib.sha256(f"{original} {image.outline}".encode()).hexdigest()


def converter_of(store: Store) -> Converter | None:
    """Read the settings anew, so that a converter named while the app runs is found."""
    return find_converter(read_settings(store.root).dji_converter)


def read_original(store: Store, image: Image) -> bytes:
    try:
        return store.original_path(image.original).read_bytes()
    except OSError as error:
        raise _lost(store, image) from error


def load_frame(store: Store, image: Image) -> Frame:
    """Return an image's pixels. A cut module's are taken from its frame, as that is calibrated now."""
    if image.outline is None:
        return _decode(store, image)
    key = store.root, image.original, image.reader, image.calibration, image.converted
    whole = _CUT_FROM.get(key, lambda: _decode(store, image))
    return replace(whole, pixels=straighten(whole.pixels, outline_from_json(image.outline), image.width, image.height))


def _decode(store: Store, image: Image) -> Frame:
    try:
        frame = READERS[image.reader].read(read_original(store, image), calibration_from_json(image.calibration))
    except BadFile as error:
        raise _lost(store, image) from error
    if image.converted is None:
        return frame
    try:
        return in_celsius(frame, np.load(store.converted_path(image.converted)))
    except (OSError, ValueError, EOFError) as error:
        raise PvlabelError(
            f"{image.file}: its temperatures are missing from the workspace. Run `pvlabel flights convert`."
        ) from error


def summary_of(frame: Frame) -> Row:
    """Return the unit, and the minimum, mean and maximum of the pixels that have data."""
    known = frame.pixels
    if math.isnan(total := cv2.sumElems(known)[0]):  # OpenCV's reductions start ten times sooner than NumPy's.
        known = known[~np.isnan(known)].reshape(1, -1)
        total = cv2.sumElems(known)[0]
    low, high, _, _ = cv2.minMaxLoc(known)
    return {"unit": frame.unit.value, "minimum": low, "mean": total / known.size, "maximum": high}


def _lost(store: Store, image: Image) -> PvlabelError:
    what = "file" if image.outline is None else "frame that it was cut from"
    return PvlabelError(
        f"{image.file}: its original, {store.original_path(image.original)}, is missing or damaged. "
        f"Import the {what} again to restore it."
    )
