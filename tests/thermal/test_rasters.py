import io
import struct
from datetime import datetime

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from pvlabel import read_frame
from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.false_colour import to_gray
from pvlabel.thermal.frame import Capture
from pvlabel.thermal.palettes import iron
from pvlabel.thermal.reading import reader_for
from tests.samples import exif, npy, picture
from tests.thermal.builders import scene_c, tiff

CELSIUS = scene_c()
CENTIKELVIN = ((CELSIUS + 273.15) * 100).round().astype(np.uint16)
GRAY = np.tile(np.arange(0, 256, 8, dtype=np.uint8), (24, 1))
ALPHA = np.where(np.arange(32) < 4, 0, 255) * np.ones((24, 1))


def read(data, **given):
    return reader_for(data).read(data, Calibration(**given))


def gdal(no_data=None, band=0, **items):
    xml = "".join(f'<Item name="{k.upper()}" sample="{band}" role="{k}">{v}</Item>' for k, v in items.items())
    tags = [(42112, "s", 0, f"<GDALMetadata>{xml}</GDALMetadata>")]
    return tags if no_data is None else [*tags, (42113, "s", 0, no_data)]


def xmp(gain):
    packet = f"<Camera:TlinearGain>{gain}</Camera:TlinearGain>".encode()
    return [(700, "B", len(packet), packet)]


def png_with(values, **texts):
    info = PngImagePlugin.PngInfo()
    for key, text in texts.items():
        info.add_text(key, text)
    return picture(values, pnginfo=info)


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw", "predictor": True},
        {"compression": "zlib", "tile": (16, 16)},
        {"compression": "packbits", "rowsperstrip": 5},
        {"compression": "zstd", "bigtiff": True},
    ],
    ids=str,
)
@pytest.mark.parametrize(("values", "unit"), [(CELSIUS, "celsius"), (CENTIKELVIN, "counts"), (GRAY, "gray")])
def test_every_layout_of_tiff_gives_its_values(values, unit, options, byteorder):
    frame = read(tiff(values, byteorder=byteorder, **options))
    assert (frame.unit, frame.pixels.dtype, frame.raw.dtype) == (unit, np.float32, values.dtype)
    assert ("--scale" in frame.note) == (unit != "celsius")
    np.testing.assert_array_equal(frame.pixels, values)


def test_jpeg_tiles_are_read():
    np.testing.assert_allclose(read(tiff(GRAY, compression="jpeg", tile=(16, 16))).pixels, GRAY, atol=3)


def test_packed_12_bit_values_are_unpacked():
    values = CENTIKELVIN[:, :31] >> 4
    bits = np.unpackbits(values.astype(">u2").view(np.uint8).reshape(24, 31, 2), axis=2)[..., 4:]
    strip = np.packbits(bits.reshape(24, -1), axis=1).tobytes()
    tags = {256: 31, 257: 24, 258: 12, 259: 1, 262: 1, 273: 8, 278: 24, 279: len(strip)}
    directory = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    data = struct.pack("<4sI", b"II*\0", 8 + len(strip)) + strip + struct.pack("<H", len(tags)) + directory + bytes(4)
    np.testing.assert_array_equal(read(data).pixels, values)


@pytest.mark.parametrize("save", [tiff, picture, npy, lambda values: npy(values[..., None])])
def test_the_users_scale_makes_temperatures_and_leaves_the_raw_values(save):
    frame = read(save(CENTIKELVIN), scale=0.01, unit="kelvin", emissivity=0.5)
    assert (frame.unit, frame.note, frame.calibration) == ("celsius", "", Calibration(scale=0.01, unit="kelvin"))
    np.testing.assert_allclose(frame.pixels, CELSIUS, atol=0.006)
    np.testing.assert_array_equal(frame.raw, CENTIKELVIN)


@pytest.mark.parametrize(
    "data",
    [
        tiff(CENTIKELVIN, extratags=gdal(scale=0.01, offset=-273.15)),
        tiff(CENTIKELVIN, extratags=gdal(scale=0.01, offset=0, unittype="K")),
        tiff(CENTIKELVIN, extratags=xmp(0.01)),
        tiff(CENTIKELVIN, description="scale=0.01 unit=K"),
        tiff(CELSIUS + 273.15, description="Surface temperature in Kelvin"),
        tiff(CELSIUS * 1.8 + 32, extratags=gdal(unittype="&amp;#176;F")),
        tiff(CELSIUS, description="Reflected: 293 Kelvin"),
        png_with(CENTIKELVIN, units="centikelvin"),
    ],
    ids=range(8),
)
def test_what_the_file_states_is_applied(data):
    frame = read(data)
    assert (frame.unit, frame.note) == ("celsius", "")
    np.testing.assert_allclose(frame.pixels, CELSIUS, atol=0.006)


@pytest.mark.parametrize(
    "options",
    [{"extratags": xmp("0.00")}, {"extratags": gdal(scale=1, offset=0)}, {"description": "Kelvin * 100"}],
)
def test_a_scale_is_never_guessed(options):
    assert read(tiff(CENTIKELVIN, **options)).unit == "counts"


def test_the_user_overrules_the_file():
    data = tiff(CENTIKELVIN, extratags=xmp(0.04))
    np.testing.assert_allclose(read(data, scale=0.01).pixels, CELSIUS, atol=0.006)
    np.testing.assert_allclose(read(data, scale=0.01, offset=-273.15).pixels, CELSIUS, atol=0.006)
    np.testing.assert_array_equal(read(data, unit="counts").pixels, CENTIKELVIN)


@pytest.mark.parametrize(("values", "advice"), [(CELSIUS + 273.15, "--unit kelvin"), (CELSIUS * 100, "--unit counts")])
def test_floats_that_cannot_be_celsius_are_kept_with_advice(values, advice):
    frame = read(tiff(values))
    assert advice in frame.note
    np.testing.assert_array_equal(frame.pixels, values)


@pytest.mark.parametrize("save", [tiff, npy])
@pytest.mark.parametrize("mark", [np.nan, np.inf, -np.inf, -273.15, -9999, -10_000, -32_767, -3.4e38, 3.4e38])
def test_the_usual_marks_are_no_data(save, mark):
    values = np.where(ALPHA, CELSIUS, np.float32(mark))
    np.testing.assert_array_equal(read(save(values)).pixels, np.where(ALPHA, CELSIUS, np.nan))


def test_the_files_and_the_users_no_data_both_count():
    values = CELSIUS.copy()
    values[0, :2] = -99.9, 0
    frame = read(tiff(values, extratags=gdal("-99.9")), no_data=0)
    assert np.argwhere(np.isnan(frame.pixels)).tolist() == [[0, 0], [0, 1]]
    np.testing.assert_array_equal(frame.raw, values)


def with_mask_page():
    with tifffile.TiffWriter(stream := io.BytesIO()) as writer:
        writer.write(CENTIKELVIN, metadata=None)
        writer.write(ALPHA > 0, subfiletype=4, photometric="mask", metadata=None)
    return stream.getvalue()


BOTH = np.dstack([CENTIKELVIN, ALPHA]).astype(np.uint16)


@pytest.mark.parametrize(
    "data",
    [
        tiff(BOTH, photometric="minisblack", extrasamples=["unassalpha"]),
        tiff(np.moveaxis(BOTH, 2, 0), photometric="minisblack", planarconfig="separate"),
        imagecodecs.png_encode(BOTH),
        with_mask_page(),
    ],
    ids=["alpha", "unnamed alpha", "png", "mask"],
)
def test_transparent_pixels_are_no_data(data):
    frame = read(data)
    np.testing.assert_array_equal(frame.pixels, np.where(ALPHA, CENTIKELVIN, np.nan))
    assert "several frames" not in frame.note


def test_of_several_bands_only_one_named_as_thermal_is_read():
    bands, options = np.dstack([CELSIUS * 2, CELSIUS]), {"photometric": "minisblack", "planarconfig": "contig"}
    np.testing.assert_array_equal(read(tiff(bands, extratags=gdal(band=1, description="LWIR"), **options)).raw, CELSIUS)
    with pytest.raises(BadFile, match="2 bands"):
        read(tiff(bands, **options))


def test_a_stack_gives_its_first_frame_and_says_so():
    frame = read(tiff(np.stack([CELSIUS, CELSIUS + 1]), photometric="minisblack"))
    assert "several frames" in frame.note
    np.testing.assert_array_equal(frame.pixels, CELSIUS)


def test_colour_and_palette_tiffs_are_false_colour_pictures():
    for data in (tiff(iron()[GRAY]), tiff(GRAY, colormap=iron().T.astype(np.uint16) * 257)):
        assert read(data).unit == "gray"
        np.testing.assert_array_equal(read(data).pixels, to_gray(iron()[GRAY]))


@pytest.mark.parametrize("kind", ["TIFF", "PNG"])
def test_exif_turns_a_raster_and_says_when_and_where(kind):
    frame = read(picture(CENTIKELVIN, kind, exif=exif("2024:06:01 12:30:05", lat=3.5, orientation=8).tobytes()))
    np.testing.assert_array_equal(frame.raw, np.rot90(CENTIKELVIN))
    assert frame.capture == Capture("Cam", datetime(2024, 6, 1, 12, 30, 5), 3.5, -76.5)


def enlarged(data):
    for tag, side in ((256, 32), (257, 24)):
        data = data.replace(struct.pack("<HHII", tag, 4, 1, side), struct.pack("<HHII", tag, 4, 1, 90_000))
    return data


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (tiff(CELSIUS)[:-50], "cut short"),
        (picture(CENTIKELVIN)[:-50], "cut short"),
        (enlarged(tiff(CELSIUS)), "over the limit"),
        (tiff(GRAY, compression="jpeg").replace(b"\x08\0\x18\0\x20", b"\x08\x40\0\x40\0"), "damaged"),
        (tiff(CELSIUS * 0 - 9999), "no pixel"),
        (tiff(CELSIUS.astype(np.complex64)), "does not read"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_raster_is_refused_with_its_cause(data, cause):
    with pytest.raises(BadFile, match=cause):
        read(data)


def test_a_real_tiff_without_a_scale_is_counts(real_data):
    path = real_data / "cameras/FLIR_16bit.tiff"
    frame = read_frame(path)
    assert (frame.unit, frame.capture.camera) == ("counts", "Duo Pro R")
    assert frame.capture.taken_at == datetime(2019, 10, 24, 13, 56, 8)
    assert (frame.capture.lat, frame.capture.lon) == pytest.approx((53.4476, -2.81227), abs=1e-5)
    with Image.open(path) as image:
        np.testing.assert_array_equal(frame.pixels, np.asarray(image))
