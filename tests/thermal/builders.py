"""Radiometric files built from nothing, and stand-ins for the programs that convert them."""

import io
import math
import struct
import sys

import numpy as np
import openpyxl
import tifffile
from PIL import Image

R1, R2, B, F, O = 17096.453, 0.046642166, 1428.0, 1.0, -342  # noqa: E741


def scene_c(seed=0, shape=(24, 32)):
    """Return a slope from 25 to 35 °C with noise, and one pixel of 60 °C at row 2, column 3."""
    values = np.linspace(25, 35, shape[1]) + np.random.default_rng(seed).normal(0, 0.2, shape)
    values[2, 3] = 60
    return values.round(2).astype(np.float32)


def flir_raw(temperature_c):
    """Return the counts of a black body at no distance. One count is about 0.02 K."""
    kelvin = np.asarray(temperature_c, dtype=float) + 273.15
    return (R1 / (R2 * (np.exp(B / kelvin) - F)) - O).round().astype(np.uint16)


def segment(marker, body):
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def jpeg_with(segments, size=(32, 24), exif=None, xmp=None):
    options = {name: value for name, value in {"exif": exif, "xmp": xmp}.items() if value}
    Image.linear_gradient("L").resize(size).save(stream := io.BytesIO(), "JPEG", **options)
    return stream.getvalue()[:2] + b"".join(segments) + stream.getvalue()[2:]


def flir_jpeg(raw, *, order="<", storage="plain", exif=None, xmp=None, position=None, piece=60_000, **settings):
    """Return a FLIR JPEG of these counts, or of none. ``storage`` is plain, png or swapped-png.

    With the default settings (see ``_camera_info``) it reads back as the temperatures given to ``flir_raw``.
    """
    records = {0x20: _camera_info(order, **settings)}
    if raw is not None:
        body = raw.astype(order + "u2").tobytes()
        if storage != "plain":
            Image.fromarray(raw.byteswap() if storage == "swapped-png" else raw).save(stream := io.BytesIO(), "PNG")
            body = stream.getvalue()
        records[0x01] = struct.pack(order + "HHH26x", 2, raw.shape[1], raw.shape[0]) + body
    if position:
        records[0x2B] = struct.pack(order + "I4x2s2s4xdd", 1, b"N", b"E", *position)
    container, offset = struct.pack(order + "20sIII32x", b"FFF", 100, 64, len(records)), 64 + 32 * len(records)
    for kind, record in records.items():
        container += struct.pack(order + "H10xII12x", kind, offset, len(record))
        offset += len(record)
    container += b"".join(records.values())
    last = math.ceil(len(container) / piece) - 1
    pieces = [b"FLIR\0\1" + bytes([n, last]) + container[n * piece : (n + 1) * piece] for n in range(last + 1)]
    return jpeg_with([segment(0xE1, body) for body in pieces], exif=exif, xmp=xmp)


def _camera_info(
    order, emissivity=1.0, distance_m=0.0, reflected_c=20.0, air_c=20.0, humidity=0.5, window=1.0, r1=R1, clock=(0, 0)
):
    record = bytearray(0x400)
    struct.pack_into(order + "H", record, 0, 2)
    scene = (emissivity, distance_m, reflected_c + 273.15, air_c + 273.15, 293.15, window, 0, humidity)
    struct.pack_into(order + "8f", record, 0x20, *scene)
    struct.pack_into(order + "3f", record, 0x58, r1, B, F)
    struct.pack_into(order + "5f", record, 0x70, 0.006569, 0.01262, -0.002276, -0.00667, 1.9)
    struct.pack_into("32s", record, 0xD4, b"FLIR Test")
    struct.pack_into(order + "if", record, 0x308, O, R2)
    struct.pack_into(order + "I4xh", record, 0x384, *clock)
    return bytes(record)


def dji_counts(seed=0, shape=(24, 32)):
    """Return counts that ``fake_converter`` turns into ``scene_c(seed, shape)``."""
    return (scene_c(seed, shape) * 100).round().astype(np.uint16)


def dji_jpeg(counts, *, picture_size=None, like_xt_s=False, exif=None, xmp=None):
    """Return a DJI JPEG of these counts. It holds no calibration, so only ``fake_converter`` converts it."""
    if exif is None:
        exif = Image.Exif()
        exif.update({271: "DJI", 272: "M3T"})
    body, marker = counts.astype("<u2").tobytes(), 0xE4 if like_xt_s else 0xE3
    pieces = [segment(marker, body[start : start + 65_532]) for start in range(0, len(body), 65_532)]
    other = segment(0xE3, bytes(100)) if like_xt_s else segment(0xE4, b"\xff\xd2\xd1\xffiirp" + bytes(92))
    return jpeg_with([*pieces, other], picture_size or counts.shape[::-1], exif, xmp)


def tiff(values, **options):
    tifffile.imwrite(stream := io.BytesIO(), values, **{"metadata": None, **options})
    return stream.getvalue()


def cells(values, form="{:.2f}", decimal="."):
    return [[form.format(value).replace(".", decimal) for value in row] for row in values]


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in rows)


def numbered(rows, corner="", start=0, column="{}", row="{}"):
    header = [corner, *(column.format(n + start) for n in range(len(rows[0])))]
    return [header, *([row.format(n + start), *values] for n, values in enumerate(rows))]


def flir_tools(rows, *settings):
    body = [["" if n else "Frame 1", *row] for n, row in enumerate(rows)]
    return [["File:", r"C:\Flüge\IR_0042.jpg"], [], *settings, [], *body]


def workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


_FAKE_CONVERTER = """
import json, pathlib, sys, time
import numpy, tifffile
from PIL import Image

arguments = sys.argv[1:]
if arguments == ["--help"]:
    sys.exit("--reflection" if "old" in pathlib.Path(__file__).name else "--reflection --ambient")
with open(__file__ + ".calls", "a") as log:
    print(json.dumps(arguments), file=log)

def option(name, default=None):
    return arguments[arguments.index(name) + 1] if name in arguments else default

def convert(path):
    with Image.open(path) as picture:
        counts = numpy.frombuffer(b"".join(body for name, body in picture.applist if name == "APP3"), "<u2")
        shape = (512, 640) if counts.size == 512 * 640 else picture.size[::-1]
    if counts[0] == 1:
        sys.exit("fatal error")
    if counts[0] == 2:
        time.sleep(60)
    if counts[0] == 0:
        print(f"{path}: no calibration", file=sys.stderr)
        return None
    return (counts.reshape(shape) / 100 / float(option("--emissivity", 1))).astype("<f4")

failed = False
source = pathlib.Path(option("--input-dir") or option("-s"))
for path in sorted(source.iterdir()) if source.is_dir() else [source]:
    if (values := convert(path)) is None:
        failed = True
    elif "process" in arguments:
        tifffile.imwrite(pathlib.Path(option("--output-dir"), path.stem + "_temp_c.tiff"), values)
    else:
        values.tofile(option("-o"))
sys.exit(int(failed))
"""


def fake_converter(folder, name="dji-thermal-cli"):
    """Write a program that answers like dji-thermal-cli or dji_irp, with counts / 100 / emissivity as °C.

    By a file's first count, it refuses the file (0), crashes (1) or hangs (2). It logs to ``<name>.calls``.
    """
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(f"#!{sys.executable}\n{_FAKE_CONVERTER}")
    (folder / name).chmod(0o755)
    return folder / name
