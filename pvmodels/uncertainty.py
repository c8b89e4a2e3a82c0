"""How unsure a model is of one image, from 0 to 1."""

import cv2
import numpy as np

from pvmodels.examples import Floats

_FEW_PIXELS = 10


def margin_uncertainty(probabilities: Floats) -> Floats:
    """Return one less the lead of the likeliest class over the next. Classes are the first axis."""
    ordered = np.sort(probabilities, axis=0)
    return 1 - (ordered[-1] - ordered[-2])


def mask_uncertainty(probabilities: Floats) -> float:
    """Return the mean uncertainty in and next to what may be a defect, so that a large background counts for nothing.

    A handful of doubtful pixels scores less than a doubtful region.
    """
    with_edges = cv2.dilate((probabilities[0] < 0.9).astype(np.uint8), np.ones((3, 3), np.uint8))
    suspect = probabilities[:, with_edges > 0]
    return float(margin_uncertainty(suspect).sum() / (suspect.shape[1] + _FEW_PIXELS))
