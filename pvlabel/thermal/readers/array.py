"""NumPy's ``.npy`` files."""

import io

import numpy as np
from numpy.lib import format as npy

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Frame, check_size
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.scaling import scaled_frame


def recognises(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def read(data: bytes, calibration: Calibration) -> Frame:
    stream = io.BytesIO(data)
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
        with no_warnings():
            shape, by_column, dtype = read_header(stream)
    except Exception as error:  # The header is a Python literal, and fails in many ways.
        raise BadFile("the array's header is damaged. Save it again.") from error
    if len(shape) == 3 and 1 in (shape[0], shape[2]):
        shape = shape[:2] if shape[2] == 1 else shape[1:]
    if len(shape) != 2 or dtype.kind not in "fiu":
        raise BadFile(f"it holds {dtype} in the shape {shape}. Save one frame: rows by columns, of numbers.")
    check_size(shape[1], shape[0])
    if len(data) - stream.tell() < shape[0] * shape[1] * dtype.itemsize:
        raise BadFile("the array is cut short. Save it again.")
    values = np.frombuffer(data, dtype, shape[0] * shape[1], stream.tell())
    return scaled_frame(values.reshape(shape, order="F" if by_column else "C"), calibration)
