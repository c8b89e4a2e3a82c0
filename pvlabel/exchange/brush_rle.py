"""Label Studio's brush encoding: a picture's RGBA bytes as a stream of bits.

The header gives the number of values (32 bits), the bits in a value (5) and four widths for a length (4 each).
A block has a flag for "one value repeated" (1), its choice of width (2), its length, and then its value or values.
Every width and length is stored less one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile

_WIDTHS = (3, 4, 8, 16)
_LONGEST = 2 ** _WIDTHS[-1]
_CHANNELS = 4


def encode(pixels: NDArray[np.bool_]) -> list[int]:
    flat = pixels.ravel()
    starts = np.flatnonzero(np.diff(flat, prepend=~flat[:1]))
    bits = [f"{flat.size * _CHANNELS:032b}{8 - 1:05b}", *(f"{width - 1:04b}" for width in _WIDTHS)]
    for on, run in zip(flat[starts].tolist(), (np.diff(starts, append=flat.size) * _CHANNELS).tolist(), strict=True):
        for done in range(0, run, _LONGEST):
            length = min(run - done, _LONGEST)
            choice = next(at for at, width in enumerate(_WIDTHS) if length <= 2**width)
            bits.append(f"1{choice:02b}{length - 1:0{_WIDTHS[choice]}b}{255 * on:08b}")
    stream = "".join(bits)
    stream += "0" * (-len(stream) % 8)
    return list(int(stream, 2).to_bytes(len(stream) // 8))


def decode(rle: Sequence[int], width: int, height: int) -> NDArray[np.bool_]:
    """Return the pixels that the brush covers by half or more."""
    stream = _Bits(bytes(map(int, rle)))
    size, word = stream.take(32), stream.take(5) + 1
    widths = [stream.take(4) + 1 for _ in _WIDTHS]
    if size != width * height * _CHANNELS or word > 8:
        raise BadFile(
            f"its brush mask has {size // _CHANNELS:,} pixels and the image is {width} × {height}. "
            "Draw masks at the frame's own size."
        )
    alpha, done = np.zeros(width * height, dtype=np.uint8), 0
    while done < size:
        repeated = stream.take(1)
        end = done + stream.take(widths[stream.take(2)]) + 1
        if end > size:
            raise BadFile("its brush mask runs past the end of the image. Export it again.")
        # Alpha is a pixel's last value, so these are the pixels that the block completes.
        pixels = slice(done // _CHANNELS, end // _CHANNELS)
        if repeated:
            alpha[pixels] = stream.take(word)
        else:
            alpha[pixels] = [stream.take(word) for _ in range(done, end)][(-done - 1) % _CHANNELS :: _CHANNELS]
        done = end
    return (alpha > alpha.max() // 2).reshape(height, width)


class _Bits:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, count: int) -> int:
        start, self._at = self._at // 8, self._at + count
        end = (self._at + 7) // 8
        if end > len(self._data):
            raise BadFile("its brush mask is cut short. Export it again.")
        return (int.from_bytes(self._data[start:end]) >> (-self._at % 8)) & ((1 << count) - 1)
