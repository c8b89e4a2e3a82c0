"""The quick way through small gray JPEGs with no metadata, which datasets of modules hold by the thousand."""

import re
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray

_SCAN, _END = b"\xff\xda", b"\xff\xd9"
_JFIF, _QUANTISATION, _HUFFMAN, _BASELINE = 0xE0, 0xDB, 0xC4, 0xC0
_SCAN_HEADER = b"\xff\xda\x00\x08\x01\x01\x00\x00\x3f\x00"
_MARKER = re.compile(rb"\xff[^\x00]")
_MOST_PIXELS = 1 << 19
_LONGEST_HEADER = 1024

PADDING = 128
"""The level that decoders give to the blocks for which the data ran out."""


def decode(data: bytes) -> NDArray[np.uint8] | None:
    """Return the pixels, or None for any file that is not plainly whole and simple.

    OpenCV pads a cut file and complains on standard error, so it only gets files whose structure is sound.
    """
    start = data.find(_SCAN, 0, _LONGEST_HEADER) + len(_SCAN_HEADER)
    if not data.endswith(_END) or not _is_simple(data[:start]) or _MARKER.search(data, start, len(data) - 2):
        return None
    pixels = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        return None
    if pixels.item(-1) == PADDING:
        last_block = pixels[(pixels.shape[0] - 1) // 8 * 8 :, (pixels.shape[1] - 1) // 8 * 8 :]
        if (last_block == PADDING).all():  # Perhaps a stretch is missing: the careful way can tell.
            return None
    return np.asarray(pixels, np.uint8)


@lru_cache(maxsize=256)
def _is_simple(header: bytes) -> bool:
    """A dataset's files share their header byte for byte, so this runs once for all of them."""
    if not header.startswith(b"\xff\xd8") or not header.endswith(_SCAN_HEADER):
        return False
    at, end, small = 2, len(header) - len(_SCAN_HEADER), False
    while at < end:
        kind, length = header[at + 1], int.from_bytes(header[at + 2 : at + 4])
        body = header[at + 4 : at + 2 + length]
        if header[at] != 0xFF or kind not in (_JFIF, _QUANTISATION, _HUFFMAN, _BASELINE) or length < 2:
            return False
        if kind == _JFIF and not body.startswith(b"JFIF\0\x01"):
            return False
        if kind == _BASELINE:
            count = int.from_bytes(body[1:3]) * int.from_bytes(body[3:5])
            small = body[:1] == b"\x08" and body[5:6] == b"\x01" and 0 < count <= _MOST_PIXELS
        at += 2 + length
    return small and at == end
