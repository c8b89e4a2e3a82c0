"""Palettes: those that pvlabel shows, and those that cameras and other tools paint pictures with."""

from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

Palette = NDArray[np.uint8]
"""256 RGB colours from cold to hot."""

_IRON = {
    0.0: (0, 0, 12),
    0.14: (38, 0, 128),
    0.32: (146, 0, 156),
    0.5: (212, 50, 92),
    0.66: (242, 116, 6),
    0.84: (254, 200, 12),
    1.0: (255, 255, 240),
}

# Evenly spaced anchors. Makers draw a palette of one name in slightly different ways, so a name can recur.
_ANCHORS = (
    ("iron", "000000 0a0260 400092 6c00a6 9000aa b00e9c cc2082 e03862 f05240 fe6c20 "
             "ff8808 ffa400 ffc000 ffd614 ffea42 fcfa92 ffffff"),
    ("iron", "000000 1c0080 700098 b40496 d22c6c e65010 f27c00 fcac00 ffd810 fff078 ffffff"),
    ("iron red", "000020 200068 600088 a00488 cc1c60 f44400 ff7000 ffa000 ffd400 ffff40 fcffc0"),
    ("rainbow", "00044a 000e60 003892 0050c0 006ee2 0488c2 30a64e 84c408 cad600 ecd202 "
                "feb80e ff881c ff2c36 fc184c fc606e ffa896 ffe6cc"),
    ("rainbow", "000000 001c64 0050c0 0080dc 20a060 a0cc00 f0d000 ff9418 ff1c40 ff8080 ffffff"),
    ("rainbow HC", "000000 700070 ea00ea 7000c2 0008a0 0080c6 00dcd6 008c5e 186000 86a800 "
                   "e0d800 ac6800 800202 ae1818 dc3434 ec9696 fcf8f8"),
    ("lava", "000000 142c78 0c58a0 007c90 346480 782c78 b41c54 dc2028 f85408 ff9400 ffd020 ffffff"),
    ("arctic", "000070 0004e0 1460fc 30b4fc 48e8f0 50a0a4 606060 a85c20 f07000 ffac00 ffe030 ffffe8"),
    ("medical", "a00050 ff00c8 b000ff 0000ff 00a0ff 00ffff 00ff80 00ff00 a0ff00 ffe000 ff8000 ff0000"),
    ("spectrum", "0000ff 00ffff 00ff00 ffff00 ff0000"),
    ("fulgurite", "000000 700c08 c82814 f07810 fcc820 ffffff"),
    ("hot iron", "000000 004850 008878 50b840 e0e000 ff9000 ff2000 ff8080 ffffff"),
    ("hot", "000000 550000 aa0000 ff0000 ff5500 ffaa00 ffff00 ffff80 ffffff"),
)  # fmt: skip

_FROM_OPENCV = {
    "inferno": cv2.COLORMAP_INFERNO,
    "magma": cv2.COLORMAP_MAGMA,
    "plasma": cv2.COLORMAP_PLASMA,
    "viridis": cv2.COLORMAP_VIRIDIS,
    "hot": cv2.COLORMAP_HOT,
    "jet": cv2.COLORMAP_JET,
    "turbo": cv2.COLORMAP_TURBO,
}


def iron() -> Palette:
    """Return 256 RGB colours from cold to hot."""
    return through(list(_IRON.values()), list(_IRON))


@cache
def screen_palettes() -> dict[str, Palette]:
    """Return the palettes that an expert can choose. Cividis was designed for colour-blind viewers."""
    return {
        "Iron": iron(),
        "Grey": through([(0, 0, 0), (255, 255, 255)]),
        "Rainbow": _from_opencv(cv2.COLORMAP_TURBO),
        "Colour-blind": _from_opencv(cv2.COLORMAP_CIVIDIS),
    }


def _from_opencv(code: int) -> Palette:
    return cv2.applyColorMap(np.arange(256, dtype=np.uint8)[None], code)[0, :, ::-1].astype(np.uint8, order="C")


def through(colours: Sequence[Sequence[float]], places: Sequence[float] | None = None) -> Palette:
    """Return the palette that has these colours at these places from 0 to 1, by default evenly spaced."""
    steps, at = np.linspace(0, 1, 256), np.linspace(0, 1, len(colours)) if places is None else places
    return np.stack([np.interp(steps, at, band) for band in np.array(colours).T], axis=1).round().astype(np.uint8)


@cache
def known_palettes() -> tuple[tuple[str, Palette], ...]:
    """Return the palettes that are recognised in pictures, each with its name."""
    drawn = [(name, through([list(bytes.fromhex(code)) for code in codes.split()])) for name, codes in _ANCHORS]
    taken = [(name, _from_opencv(code)) for name, code in _FROM_OPENCV.items()]
    return (*drawn, ("iron", iron()), *taken)
