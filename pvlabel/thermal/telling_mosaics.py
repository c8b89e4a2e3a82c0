"""Telling an orthomosaic from a frame, in a TIFF that is in memory."""

import io

from tifffile import TiffFile

from pvlabel.thermal.quiet import no_warnings

LARGEST_FRAME_PX = 2_500_000
"""No thermal camera has more. A larger TIFF is an orthomosaic, even if it has lost its coordinates."""
_PLACING_TAGS = ("ModelTiepointTag", "ModelTransformationTag")


def is_mosaic(data: bytes) -> bool:
    try:
        with no_warnings(), TiffFile(io.BytesIO(data)) as file:
            page = file.pages.first
            return page.imagewidth * page.imagelength > LARGEST_FRAME_PX or any(map(page.tags.get, _PLACING_TAGS))
    except Exception:  # tifffile raises many kinds on a damaged file, and the reader will say so.
        return False
