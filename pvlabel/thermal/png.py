"""Opening a PNG that may be damaged, or far too large."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image

from pvlabel.errors import BadFile
from pvlabel.thermal.frame import check_size
from pvlabel.thermal.quiet import no_warnings

MAGIC = b"\x89PNG\r\n\x1a\n"


@contextmanager
def opened(data: bytes | memoryview, damaged: str) -> Iterator[Image.Image]:
    """Yield a PNG whose size is checked, and whose pixels are not yet decoded.

    ``damaged`` is the refusal for anything that fails, here or in the block.
    """
    try:
        with no_warnings(), Image.open(io.BytesIO(data), formats=["PNG"]) as picture:
            check_size(*picture.size)
            yield picture
    except BadFile:
        raise
    except Image.DecompressionBombError as error:
        raise BadFile("it has far more pixels than any frame. Save it at the frame's own size.") from error
    except Exception as error:  # Pillow raises many kinds on a damaged file.
        raise BadFile(damaged) from error
