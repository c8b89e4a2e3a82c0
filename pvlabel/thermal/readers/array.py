"""NumPy's ``.npy`` files: floats are °C, bytes are a gray picture, and other integers are counts."""

import io

import numpy as np
from numpy.lib import format as npy

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Frame, Unit, check_size


def recognises(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read(data: bytes, calibration: Calibration) -> Frame:
    stream = io.BytesIO(data)
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
    except Exception as error:  # The header is a Python literal, and fails in many ways.
        raise BadFile("the array's header is damaged. Save it again.") from error
    if len(shape) != 2 or dtype.kind not in "fiu":
        raise BadFile(f"it holds {dtype} in the shape {shape}. Save one frame: rows by columns, of numbers.")
    check_size(shape[1], shape[0])
    if len(data) - stream.tell() < shape[0] * shape[1] * dtype.itemsize:
        raise BadFile("the array is cut short. Save it again.")
    values = np.frombuffer(data, dtype, shape[0] * shape[1], stream.tell())
    pixels = np.ascontiguousarray(values.reshape(shape, order="F" if by_column else "C"), dtype=np.float32)
    if not np.isfinite(pixels).any():
        raise BadFile("no pixel of it has a value. Check the export.")
    return Frame(pixels, Unit.CELSIUS if dtype.kind == "f" else Unit.GRAY if dtype == np.uint8 else Unit.COUNTS)
