"""The order of intensity in a false-colour picture.

A palette paints every pixel from one curve through colour space, in strong colours. A photograph fills a
volume, mostly with weak ones.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import VisiblePhoto
from pvlabel.thermal.colour_curve import Points, nearest, squared_distances, to_points, trace
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.palettes import Palette, known_palettes

GRAY = "gray"
UNKNOWN = "unknown"
PHOTO_MESSAGE = (
    "this is a visible-light photo, not a thermal image. "
    "Import the thermal camera's files, which a drone names _T.JPG or _R.JPG."
)

Rgb = NDArray[np.uint8]

_SAMPLE_SIZE = 1000
_LARGEST_CROP = 4096  # Fewer pixels than the smallest cameras have: too few colours to trace.
# Spreads: a colour's strongest channel less its weakest.
_NEUTRAL, _COLOURED, _STRONG = 3, 24, 85
# Distances from a curve, which three quarters of the pixels keep to. The rest may be logos, text and boxes.
_EXACT, _TRACED, _CLOSE, _LOOSE = 4, 12, 13, 32
_OFF_CURVE = 30


@dataclass(frozen=True, eq=False)
class Recovered:
    pixels: Pixels
    palette: str
    """A known palette's name, ``GRAY`` or ``UNKNOWN``."""
    doubtful: bool
    """Whether the order rests on a guess: a traced palette's direction, or a loose fit to a rainbow."""


def to_gray(rgb: Rgb) -> Pixels:
    """Return each pixel's place in the picture's palette, from 0 (coldest) to 255, or raise ``VisiblePhoto``."""
    return recover(rgb).pixels


def recover(rgb: Rgb, has_data: NDArray[np.bool_] | None = None) -> Recovered:
    """Return what ``to_gray`` does, and the palette's name. Pixels without data have no say, and come back NaN."""
    rgb = np.ascontiguousarray(rgb)
    colours = rgb.reshape(-1, 3) if has_data is None else rgb[has_data]
    name, palette, doubtful = _recognise(_sample(colours), is_crop=len(colours) <= _LARGEST_CROP)
    pixels = _without_overlays(rgb) if palette is None else _places(rgb, palette)
    if has_data is not None:
        pixels[~has_data] = np.nan
    return Recovered(pixels, name, doubtful)


def _sample(colours: Rgb) -> Rgb:
    if len(colours) <= _SAMPLE_SIZE:
        return colours
    # Steps of the golden ratio never fall in with rows of modules, as a fixed stride can.
    return colours[(np.arange(_SAMPLE_SIZE) * 0.6180339887498949 % 1 * len(colours)).astype(np.intp)]


def _recognise(sample: Rgb, is_crop: bool) -> tuple[str, Palette | None, bool]:
    # Black and white end most palettes, and fill margins and text, so they tell nothing.
    spread = np.ptp(sample, axis=1)
    telling = (spread > _COLOURED) | ((sample.max(axis=1) > 24) & (sample.min(axis=1) < 232))
    sample, spread = sample[telling], spread[telling]
    if not len(sample) or _is_gray(spread):
        return GRAY, None, False

    points = to_points(sample)
    name, palette = _best_known(points)
    miss = _miss(points, palette)
    if miss <= _EXACT:
        return name, palette, False
    # Dark colours cannot spread far, so there it is enough that they are pure.
    pure = (spread > _COLOURED) & (spread > 0.7 * sample.max(axis=1))
    strong = np.mean((spread >= _STRONG) | pure)
    if strong < 0.5:
        raise VisiblePhoto(PHOTO_MESSAGE)
    if miss <= _CLOSE:
        return name, palette, False

    if not is_crop and not _is_vivid(sample, spread):
        raise VisiblePhoto(PHOTO_MESSAGE)
    # Light and shade on one coloured thing, such as red soil, also make a curve, but keep to one hue.
    changes_hue = _changes_hue(sample[spread > _COLOURED])
    traced = None if is_crop else trace(sample)
    if traced is not None and _miss(points, traced) <= min(_TRACED if changes_hue else _EXACT, miss / 2):
        return UNKNOWN, _cold_to_hot(traced), True
    # Fine detail in a JPEG, or a translucent box, takes colours far from their palette but leaves them bold.
    if miss <= _LOOSE and strong >= 0.75 and (is_crop or (changes_hue and np.median(spread) >= _STRONG)):
        return name, palette, not _brightens(palette)
    raise VisiblePhoto(PHOTO_MESSAGE)


def _is_vivid(sample: Rgb, spread: NDArray[np.uint8]) -> bool:
    """Palettes keep a channel nearly off or nearly full, and reach bolder colours than grass or sand do."""
    margin = np.minimum(sample.min(axis=1), 255 - sample.max(axis=1))
    return bool(np.median(margin) <= 36 and np.percentile(spread, 95) >= 150)


def _changes_hue(colours: Rgb) -> bool:
    angles = cv2.cvtColor(colours[None], cv2.COLOR_RGB2HSV_FULL)[0, :, 0] * (2 * np.pi / 256)
    return bool(abs(np.exp(1j * angles).mean()) < 0.96)  # A standard deviation of some 16°.


def _is_gray(spread: NDArray[np.uint8]) -> bool:
    """Tell gray, whose overlays are few or boldly coloured, from a drab photo, which is faintly coloured all over."""
    neutral, bold = np.mean(spread <= _NEUTRAL), np.mean(spread >= _STRONG)
    return bool(neutral >= 0.85 or (neutral >= 0.4 and neutral + bold >= 0.7))


@cache
def _candidates() -> tuple[list[tuple[str, Palette]], Points, NDArray[np.float64]]:
    """Return the palettes, every fourth colour of each, and a handicap for each."""
    # Cameras often paint in video levels, 16 to 235, and save those as they are.
    video = [(name, (16 + palette * (219 / 255)).round().astype(np.uint8)) for name, palette in known_palettes()]
    palettes = [*known_palettes(), *video]
    # Red to yellow is warming in iron and cooling in a rainbow. Where both fit, the commoner kind wins.
    handicaps = np.array([0.0 if _brightens(palette) else 0.5 for _, palette in palettes])
    return palettes, to_points(np.stack([palette[1::4] for _, palette in palettes])), handicaps


def _best_known(points: Points) -> tuple[str, Palette]:
    palettes, curves, handicaps = _candidates()
    squares = [squared_distances(curve, points).min(axis=0) for curve in np.split(curves, len(palettes))]
    costs = np.sqrt(np.array(squares)).clip(max=2 * _OFF_CURVE).mean(axis=1, dtype=np.float64)
    return palettes[int((costs + handicaps).argmin())]


def _miss(points: Points, palette: Palette) -> float:
    return float(np.percentile(nearest(points, to_points(palette))[1], 75))


def _brightens(palette: Palette) -> bool:
    """Return whether luma alone gives the order."""
    luma = to_points(palette)[:, 0]
    return bool((luma[24:] > luma[:-24]).all())


def _cold_to_hot(traced: Palette) -> Palette:
    """Turn a curve by what palettes have in common: they run from dark to bright, or else from blue to red."""
    if _brightens(traced[::-1]):
        return traced[::-1]
    if _brightens(traced):
        return traced
    warmth = traced.astype(float) @ np.array([1.3, 0.6, -0.9])
    return traced if warmth @ np.linspace(-1, 1, 256) >= 0 else traced[::-1]


def _places(rgb: Rgb, palette: Palette) -> Pixels:
    curve, levels = to_points(palette), np.arange(256)
    if _brightens(palette):
        # JPEG blurs colour but keeps luma, so where luma is enough it gives the sharper picture.
        places = np.interp(levels, np.maximum.accumulate(curve[:, 0] / 2) + levels * 1e-6, levels)
        # A little of the luma itself keeps the order of pixels that lie beyond the palette's ends.
        table = (0.98 * places + 0.02 * levels).astype(np.float32)
        return np.asarray(cv2.LUT(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), table), np.float32)

    # Each colour that occurs is looked up once, with 7 bits of luma and 6 of each chroma.
    luma, red, blue = (np.asarray(band, np.uint8) for band in cv2.split(cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb)))
    keys = (luma >> 1).astype(np.int32) << 12 | (red >> 2).astype(np.int32) << 6 | (blue >> 2).astype(np.int32)
    occurs = np.zeros(1 << 19, bool)
    occurs[keys] = True
    found = np.flatnonzero(occurs)
    colours = np.column_stack([(found >> 12) * 4 + 1, (found >> 6 & 63) * 4 + 2, (found & 63) * 4 + 2])
    place_of, stray = np.zeros(1 << 19, np.uint8), np.zeros(1 << 19, bool)
    place_of[found], distances = nearest(colours.astype(np.float32), curve)
    stray[found] = distances > _OFF_CURVE
    placed = place_of.take(keys)
    # At a sharp edge JPEG mixes two colours into a third, whose nearest place could pass for a hotspot.
    return np.where(stray.take(keys), cv2.medianBlur(placed, 5), placed).astype(np.float32)


def _without_overlays(rgb: Rgb) -> Pixels:
    """Return a gray picture's levels, with coloured marks painted out and coloured hot areas kept hot."""
    red, green, blue = cv2.split(rgb)
    luma = np.asarray(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), np.uint8)
    coloured = cv2.max(cv2.max(red, green), blue) - cv2.min(cv2.min(red, green), blue) > _COLOURED
    if not coloured.any() or coloured.all():
        return luma.astype(np.float32)

    square = np.ones((3, 3), np.uint8)
    count, patch = cv2.connectedComponents(coloured.astype(np.uint8))
    grown = cv2.dilate(patch.astype(np.float32), square).astype(np.intp)
    rim = (grown > 0) & ~coloured
    rim_level = np.bincount(grown[rim], luma[rim], count) / np.bincount(grown[rim], minlength=count).clip(min=1)
    # An isotherm is a solid patch whose rim is warmer than most of the picture. Lines and text are thin.
    core = cv2.erode(coloured.astype(np.uint8), square) > 0
    solid = np.bincount(patch[core], minlength=count) > 0.3 * np.bincount(patch[coloured], minlength=count)
    hot = solid & (rim_level > np.percentile(_sample(luma[~coloured]), 75))

    shares = cv2.blur((~coloured).astype(np.float32), (7, 7))[coloured]
    sums = cv2.blur(np.where(coloured, 0, luma).astype(np.float32), (7, 7))[coloured]
    which = patch[coloured]
    around = np.where(shares > 0.01, sums / shares.clip(min=0.01), rim_level[which])
    above = rim_level[which] + (255 - rim_level[which]) * (0.5 + luma[coloured] / 510)
    pixels = luma.astype(np.float32)
    pixels[coloured] = np.where(hot[which], above, around).clip(0, 255)
    return pixels
