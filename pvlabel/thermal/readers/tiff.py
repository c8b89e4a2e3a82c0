"""TIFF, BigTIFF and GeoTIFF."""

import io
import logging
import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from pvlabel.errors import BadFile
from pvlabel.thermal import jpeg
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.exif import Tags
from pvlabel.thermal.frame import MAX_PIXELS, Frame, check_size
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.readers import raster, tiff_tags
from pvlabel.thermal.scaling import scaled_frame

_MAX_BYTES = 16 * MAX_PIXELS
_MAX_TILE_SIDE = 4096
_PAGES_LOOKED_AT = 16
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)

# A bad file costs one line, which is ours: without a handler, tifffile's complaints would be printed too.
logging.getLogger("tifffile").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class _Contents:
    values: NDArray[Any]
    """Rows by columns, and by three colours if it is a false-colour picture."""
    bits: int
    hidden: NDArray[np.bool_] | None
    stated: Calibration
    tags: Tags
    note: str
    group: str


def recognises(data: bytes) -> bool:
    return data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read(data: bytes, calibration: Calibration, *, upright: bool = True) -> Frame:
    try:
        with no_warnings(), _open(data) as file:
            contents = _contents(file, data)
    except BadFile:
        raise
    except Exception as error:  # tifffile and its codecs raise many kinds on a damaged file.
        raise BadFile(raster.DAMAGED) from error
    tags = contents.tags if upright else replace(contents.tags, orientation=1)
    values = tags.upright(contents.values)
    hidden = None if contents.hidden is None else tags.upright(contents.hidden)
    if values.ndim == 3:
        return raster.colour_frame(values, hidden, tags.capture, contents.bits)
    frame = scaled_frame(values, calibration, contents.stated, capture=tags.capture, hidden=hidden, note=contents.note)
    return replace(frame, group=contents.group)


def _open(data: bytes) -> TiffFile:
    # Microscope formats would have tifffile walk every page on opening.
    return TiffFile(io.BytesIO(data), is_lsm=False, is_ndpi=False, is_scanimage=False)


def _contents(file: TiffFile, data: bytes) -> _Contents:
    pages = _pages(file)
    page, *more = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]
    bands = _decode(page, data)
    first_extra = bands.shape[2] - len(page.extrasamples)
    alphas = [first_extra + n for n, kind in enumerate(page.extrasamples) if kind in _ALPHA]
    if not alphas and bands.shape[2] in (2, 4) and _looks_like_alpha(bands[..., -1]):
        alphas = [bands.shape[2] - 1]
    hidden = bands[..., alphas[0]] == 0 if alphas else None
    for mask in pages:
        if mask.is_mask and mask.shape == bands.shape[:2] and hidden is None:
            hidden = _decode(mask, data)[..., 0] == 0

    band, bits = 0, page.bitspersample
    if page.photometric == PHOTOMETRIC.PALETTE and bits <= 8:
        bands, bits = _palette(page)[bands[..., 0].astype(np.uint8)], 8
    elif page.photometric == PHOTOMETRIC.MINISWHITE and bands.dtype == np.uint8:
        bands = 2**bits - 1 - bands
    elif not _is_colour(page) and bands.shape[2] - len(alphas) > 1:
        band = _thermal_band(page, bands)
    values = bands[..., :3] if _is_colour(page) and not raster.is_gray(bands) else bands[..., band]
    stated = tiff_tags.stated_scale(page, band, floats=bands.dtype.kind == "f")
    note = "The file holds several frames, and this is the first. Export one file for each." if more else ""
    return _Contents(values, bits, hidden, stated, tiff_tags.read_tags(page), note, tiff_tags.stated_group(page))


def _pages(file: TiffFile) -> list[TiffPage]:
    pages = [file.pages.first]
    try:
        pages += [page for page in islice(file.pages, 1, _PAGES_LOOKED_AT) if isinstance(page, TiffPage)]
    except Exception:  # A broken thumbnail does not cost the frame.
        return pages[:1]
    return pages


def _decode(page: TiffPage, data: bytes) -> NDArray[Any]:
    """Return rows by columns by bands."""
    check_size(page.imagewidth, page.imagelength)
    if page.dtype is None or page.dtype.kind not in "fiub" or page.imagedepth != 1:
        raise BadFile("its pixels are of a kind that pvlabel does not read. Export one band of integers or floats.")
    if page.nbytes > _MAX_BYTES:
        raise BadFile(f"it unpacks to over {_MAX_BYTES // 10**6} MB. Export the thermal band alone, or in tiles.")
    # tifffile would fill the strips that it cannot find with zeros, which read as 0 °C.
    ends = [start + size for start, size in zip(page.dataoffsets, page.databytecounts, strict=True)]
    if len(ends) < math.prod(page.chunked) or max(ends) > len(data) or not any(page.databytecounts):
        raise BadFile(raster.DAMAGED)
    if math.prod(page.chunks) > max(2 * page.size, 4 * _MAX_TILE_SIDE**2):
        raise BadFile(raster.DAMAGED)
    if page.compression == COMPRESSION.JPEG:  # Each piece states a size of its own, which the codec would allocate.
        for start, end in zip(page.dataoffsets, ends, strict=True):
            size = math.prod(jpeg.read_header(data[start:end]).picture_size())
            if end > start and not 0 < size <= 4 * math.prod(page.chunks):
                raise BadFile(raster.DAMAGED)
    planes = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    bands = np.moveaxis(planes, 0, -1).reshape(page.imagelength, page.imagewidth, -1)
    return bands.astype(np.uint8) * 255 if bands.dtype == bool else bands


def _is_colour(page: TiffPage) -> bool:
    if page.photometric == PHOTOMETRIC.PALETTE:
        return page.bitspersample <= 8
    # Only the JPEG codec turns YCbCr into RGB.
    return page.photometric == PHOTOMETRIC.RGB or (page.photometric == PHOTOMETRIC.YCBCR and page.compression in (6, 7))


def _palette(page: TiffPage) -> NDArray[np.uint8]:
    colours = np.asarray(page.colormap).T
    return (colours >> 8 if colours.max() > 255 else colours).astype(np.uint8)


def _looks_like_alpha(band: NDArray[Any]) -> bool:
    """Some stitchers write their alpha band without saying what it is."""
    opaque = band.max()
    return opaque in (1, 255, 65_535) and bool(((band == 0) | (band == opaque)).all())


def _thermal_band(page: TiffPage, bands: NDArray[Any]) -> int:
    count = bands.shape[2]
    if (named := tiff_tags.thermal_band(page, count)) is not None:
        return named
    if count == 3 and raster.is_gray(bands):
        return 0
    raise BadFile(f"it has {count} bands and does not say which is thermal. Export the thermal band alone.")
