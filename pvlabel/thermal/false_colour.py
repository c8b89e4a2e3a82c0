"""The order of intensity in a false-colour picture."""

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.thermal.frame import Pixels


def to_gray(rgb: NDArray[np.uint8]) -> Pixels:
    """Return each pixel's place in the picture's palette, from 0 (coldest) to 255."""
    return cv2.cvtColor(np.ascontiguousarray(rgb), cv2.COLOR_RGB2GRAY).astype(np.float32)
