"""The segments ahead of a JPEG's picture, where cameras keep their measurements."""

import re
from dataclasses import dataclass

from pvlabel.thermal.exif import Tags, read_tags

MAGIC = b"\xff\xd8\xff"
APP1, APP3, APP4 = 0xE1, 0xE3, 0xE4

_START_OF_SCAN = 0xDA
_FRAME_HEADERS = (0xC0, 0xC1, 0xC2, 0xC3)
_EXIF, _XMP = b"Exif\0\0", b"http://ns.adobe.com/xap/1.0/\0"
# Any number of 0xFF may pad a marker, and the Zenmuse XT2 writes kilobytes of them.
_MARKER = re.compile(rb"\xff++([\xc0-\xcf\xda-\xfe])")
_MAX_SEGMENTS = 10_000


@dataclass(frozen=True)
class Header:
    segments: list[tuple[int, memoryview]]
    """Each one's marker and content, in the file's order."""
    whole: bool
    """Whether the segments lead up to the picture without a break."""

    def contents(self, marker: int, prefix: bytes = b"") -> list[memoryview]:
        """Return what follows the prefix, in the segments with this marker that start with it."""
        size = len(prefix)
        return [body[size:] for found, body in self.segments if found == marker and body[:size] == prefix]

    def picture_size(self) -> tuple[int, int]:
        """Return the width and height of the picture, which need not be the sensor's, or zeros."""
        for marker, body in self.segments:
            if marker in _FRAME_HEADERS:
                return int.from_bytes(body[3:5]), int.from_bytes(body[1:3])
        return 0, 0

    def tags(self) -> Tags:
        exif = self.contents(APP1, _EXIF)
        return read_tags(bytes(exif[0]) if exif else b"", self.xmp())

    def xmp(self) -> bytes:
        return b"".join(self.contents(APP1, _XMP))


def read_header(data: bytes) -> Header:
    """Return the segments up to the picture, or up to the damage."""
    view, place = memoryview(data), 2
    segments: list[tuple[int, memoryview]] = []
    while len(segments) < _MAX_SEGMENTS and (found := _MARKER.match(data, place)):
        marker, start = found[1][0], found.end()
        if marker == _START_OF_SCAN:
            return Header(segments, whole=True)
        place = start + int.from_bytes(view[start : start + 2])
        segments.append((marker, view[start + 2 : place]))
    return Header(segments, whole=False)
