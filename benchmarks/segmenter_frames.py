"""The frames that segmenters are compared on: model-labelled ones, and the same with synthetic defects."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from pvlabel import read_frame
from pvlabel.labelling.masks import MaskClass
from pvlabel.synthetic.implants import implant, stroke
from pvmodels.examples import Example, Floats, Split

LABELS = Path(__file__).with_name("zenmuse_model_labels.json")
DAYS = {
    "2018_April_27": Split.TRAIN,
    "2018_April_28": Split.TEST,
    "2018_December_20": Split.VALIDATION,
    "2018_December_21": Split.TEST,
    "2019_January_16": Split.TRAIN,
}

_COPIES = 4
_FRACTION_BITS = 4


def mask_of(shapes: dict[str, Any], shape: tuple[int, ...]) -> np.ndarray:
    mask = np.zeros(shape, np.uint8)
    for trail in shapes["snail_trails"]:
        mask[stroke(np.array(trail["line"]), trail["width"], shape)] = MaskClass.SNAIL_TRAIL
    for polygon in shapes["hotspots"]:
        corners = np.round(np.array(polygon) * 2**_FRACTION_BITS).astype(np.int32)
        cv2.fillPoly(mask, [corners], (int(MaskClass.HOTSPOT),), shift=_FRACTION_BITS)
    return mask


def model_labelled(flights: Path) -> list[Example]:
    examples = []
    for name, shapes in json.loads(LABELS.read_text(encoding="utf-8"))["frames"].items():
        if not (flights / name).is_file():
            raise SystemExit(f"{flights / name} is missing. Name the folder that holds {', '.join(DAYS)}.")
        frame, day = read_frame(flights / name), name.partition("/")[0]
        examples.append(Example(frame.pixels, frame.unit, mask_of(shapes, frame.pixels.shape), day, DAYS[day]))
    return examples


def implanted(examples: list[Example]) -> list[Example]:
    """Return copies of each frame, with its own defects painted out and synthetic ones put in."""
    rng, copies = np.random.default_rng(0), []
    for example in examples:
        healthy = _healed(example)
        modules = _modules(healthy)
        for _ in range(_COPIES):
            pixels, truth = implant(healthy, modules, rng)
            copies.append(replace(example, pixels=pixels, truth=truth))
    return copies


def _healed(example: Example) -> Floats:
    defects = cv2.dilate((example.truth > 0).astype(np.uint8), np.ones((5, 5), np.uint8))
    return np.asarray(cv2.inpaint(example.pixels.astype(np.float32), defects, 3, cv2.INPAINT_NS), np.float32)


def _modules(temperature_c: Floats) -> np.ndarray:
    """In these flights, the modules are the large warm areas."""
    warm = (cv2.GaussianBlur(temperature_c, (0, 0), 2) > np.percentile(temperature_c, 70)).astype(np.uint8)
    return cv2.morphologyEx(warm, cv2.MORPH_OPEN, np.ones((35, 35), np.uint8)) > 0
