"""Plain JPEG, MPO and PNG pictures, gray or in false colour."""

import io
import warnings
from contextlib import suppress

import numpy as np
from PIL import ExifTags, Image, ImageOps
from PIL.JpegImagePlugin import JpegImageFile
from PIL.PngImagePlugin import PngImageFile

from pvlabel.errors import BadFile, VisiblePhoto
from pvlabel.thermal import jpeg, png
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.exif import read_capture
from pvlabel.thermal.false_colour import GRAY, PHOTO_MESSAGE, UNKNOWN, Recovered, recover
from pvlabel.thermal.frame import Capture, Frame, Unit, check_size
from pvlabel.thermal.readers import gray_jpeg

_DAMAGED = "the image is damaged or cut short. Copy it from the camera again."
_NO_CAPTURE = Capture()

# Thermal cameras save up to 2048 × 1536 pixels, and photo cameras up to 200 megapixels.
_MOST_THERMAL_PIXELS, _MOST_PHOTO_PIXELS = 4_000_000, 210_000_000
_PHOTO_SHAPES = (4 / 3, 3 / 2, 16 / 9)

# Pillow warns of each damaged EXIF field, which is simply left out.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.TiffImagePlugin")


def recognises(data: bytes) -> bool:
    return data.startswith((jpeg.MAGIC, png.MAGIC))


def read(data: bytes, calibration: Calibration) -> Frame:
    if (levels := gray_jpeg.decode(data)) is not None:
        return Frame(levels.astype(np.float32), Unit.GRAY, _NO_CAPTURE, calibration=AS_STATED)
    try:
        picture = _open(data)
        if picture.width * picture.height > _MOST_THERMAL_PIXELS:
            _refuse_large_photo(data)
        check_size(*picture.size)
        picture.load()
        if picture.format == "JPEG" and _ran_out_of_data(picture, data):
            raise BadFile(_DAMAGED)
        tags = _tags(picture)
        with suppress(Exception):  # Pillow turns the pixels first, then may fail to rewrite damaged EXIF.
            ImageOps.exif_transpose(picture, in_place=True)
        return _frame(picture, tags)
    except BadFile:
        raise
    except Exception as error:  # Pillow raises many kinds on a damaged file.
        raise BadFile(_DAMAGED) from error


def photo_capture(data: bytes) -> Capture:
    """Return a picture's camera, time and position without decoding it; nothing if it has no readable EXIF."""
    try:
        # The base method, because the PNG class decodes the pixels to look for EXIF behind them.
        return read_capture(Image.Image.getexif(_open(data)))
    except Exception:  # Pillow raises many kinds on a damaged file.
        return _NO_CAPTURE


def _open(data: bytes) -> Image.Image:
    """Read the header. ``Image.open`` would apply Pillow's own size limit ahead of ours."""
    return (JpegImageFile if data.startswith(jpeg.MAGIC) else PngImageFile)(io.BytesIO(data))


def _tags(picture: Image.Image) -> tuple[Capture, bool]:
    """Return the capture, and whether the camera says that black is hot, as DJI's do."""
    try:
        exif = picture.getexif()
        return read_capture(exif), str(exif.get(ExifTags.Base.ImageDescription)).startswith("BlackHot")
    except Exception:  # Pillow raises many kinds on damaged EXIF.
        return _NO_CAPTURE, False


def _refuse_large_photo(data: bytes) -> None:
    """Raise unless a picture larger than any thermal camera's could be a mosaic or an enlargement."""
    if photo_capture(data).camera:
        raise VisiblePhoto(PHOTO_MESSAGE)
    picture = _open(data)
    short, long = sorted(picture.size)
    if picture.format != "JPEG" or short * long > _MOST_PHOTO_PIXELS:
        return
    if picture.info.get("progressive"):  # Its decoder takes the full size in memory, whatever the scale.
        check_size(*picture.size)
    picture.draft(None, (max(1, picture.width // 8), max(1, picture.height // 8)))
    try:
        reduced = np.asarray(picture.convert("RGB"))[::2, ::2]
    except OSError:  # The caller says which is wrong, the size or the data.
        return
    # With no colour to go by, a photo sensor's proportions decide.
    if recover(reduced).palette == GRAY and any(abs(long / short - shape) < 0.005 for shape in _PHOTO_SHAPES):
        raise VisiblePhoto(PHOTO_MESSAGE)


def _ran_out_of_data(picture: Image.Image, data: bytes) -> bool:
    """Tell a JPEG that lost a stretch before its end marker, which decoders pad, from one that ends in mid-gray."""
    corner = (picture.width - 1, picture.height - 1)
    if not data.endswith(b"\xff\xd9") or np.any(np.array(picture.getpixel(corner)) != gray_jpeg.PADDING):
        return False
    # More data changes nothing in a whole picture.
    return _open(data[:-2] + b"\x5a" * 64 + data[-2:]).tobytes() != picture.tobytes()


def _frame(picture: Image.Image, tags: tuple[Capture, bool]) -> Frame:
    capture, black_hot = tags
    if picture.mode.startswith("I"):
        return Frame(np.asarray(picture, dtype=np.float32), Unit.COUNTS, capture)
    if picture.mode == "L" and not picture.has_transparency_data:
        recovered = Recovered(np.asarray(picture, dtype=np.float32), GRAY, doubtful=False)
    else:
        recovered = _from_colours(picture)
    if recovered.palette == GRAY and black_hot:
        recovered = Recovered(255 - recovered.pixels, "black hot", doubtful=False)
    return Frame(recovered.pixels, Unit.GRAY, capture, note=_note(recovered))


def _from_colours(picture: Image.Image) -> Recovered:
    if not picture.has_transparency_data:
        return recover(np.asarray(picture.convert("RGB")))
    rgba = np.asarray(picture.convert("RGBA"))
    if not rgba[..., 3].any():
        raise BadFile("every pixel of it is transparent. Check the export.")
    return recover(rgba[..., :3], rgba[..., 3] > 0)


def _note(recovered: Recovered) -> str:
    if recovered.palette == GRAY:
        return ""
    palette = "an unknown" if recovered.palette == UNKNOWN else f"the {recovered.palette}"
    note = f"Read from a picture in {palette} palette, which gives the order of warmth but no temperatures."
    return f"{note} That order is a best guess: check that warm things look warm." if recovered.doubtful else note
