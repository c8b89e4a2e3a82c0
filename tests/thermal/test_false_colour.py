import io
import struct
import zipfile
from contextlib import suppress
from datetime import datetime

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image

from pvlabel.errors import BadFile, VisiblePhoto
from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.false_colour import recover, to_gray
from pvlabel.thermal.frame import Capture
from pvlabel.thermal.palettes import iron, known_palettes, through
from pvlabel.thermal.readers import gray_jpeg
from pvlabel.thermal.readers.picture import photo_capture, read
from tests.samples import exif, picture, pixels, png

PALETTES = dict(known_palettes())
every_palette = pytest.mark.parametrize(("name", "palette"), known_palettes(), ids=[n for n, _ in known_palettes()])


def scene(height=256, width=320):
    """Smooth levels that span a palette."""
    coarse = np.random.default_rng(0).random((height // 32 + 3, width // 32 + 3))
    smooth = cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)
    return cv2.normalize(smooth, None, 0, 255, cv2.NORM_MINMAX).round().astype(np.uint8)


def aerial(ground, panel=(62, 78, 110)):
    """Rows of framed panels on patchy ground, in visible light."""
    random = np.random.default_rng(0)
    shade = cv2.resize(random.normal(1, 0.15, (60, 80)), (320, 240))[..., None]
    rgb = np.array(ground) * shade + cv2.resize(random.normal(0, 5, (12, 16, 3)), (320, 240))
    for top in range(20, 220, 70):
        rgb[top : top + 26, 20:300] = panel
        rgb[top : top + 26, 20:300:14] = 190
        rgb[top + 26 : top + 31, 20:300] *= 0.4
    return (rgb + random.normal(0, 2, rgb.shape)).clip(0, 255).astype(np.uint8)


def decoded(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))


def compressed(rgb):
    return decoded(picture(rgb, "JPEG", quality=80))


def saved(image, kind, **options):
    image.save(data := io.BytesIO(), kind, **options)
    return data.getvalue()


def rank_correlation(one, other):
    return np.corrcoef(*(np.ravel(values).argsort(kind="stable").argsort() for values in (one, other)))[0, 1]


def claiming(jpeg, width, height):
    at = jpeg.index(b"\xff\xc0") + 5
    return jpeg[:at] + struct.pack(">HH", height, width) + jpeg[at + 4 :]


@every_palette
def test_a_palette_is_named_and_undone_despite_jpeg_text_and_a_scale_bar(name, palette):
    levels = scene()
    rgb = palette[levels]
    rgb[20:236, 300:312] = palette[np.linspace(255, 0, 216).astype(int), None]
    rgb[:30, :110] = 70
    cv2.putText(rgb, "54.2 C", (4, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (255, 255, 255), 2)
    cv2.drawMarker(rgb, (160, 128), (0, 255, 0), cv2.MARKER_CROSS, 30)
    recovered = recover(compressed(rgb))
    assert recovered.palette == name
    assert recovered.pixels.dtype == np.float32
    assert np.abs(recovered.pixels - levels)[40:, :290].mean() < 3


@every_palette
def test_a_crop_of_one_module_keeps_its_order(name, palette):
    levels = scene(40, 24)
    assert rank_correlation(to_gray(compressed(palette[levels])), levels) > 0.97


@pytest.mark.parametrize(
    "colours",
    [
        [(0, 0, 90), (0, 0, 255), (200, 40, 255), (255, 170, 150), (255, 255, 120)],
        [(120, 0, 255), (0, 190, 230), (130, 255, 180), (255, 170, 90), (255, 0, 0)],
    ],
    ids=["dark to bright", "blue to red"],
)
def test_an_unknown_palette_is_followed_from_cold_to_hot(colours):
    frame = read(picture(through(colours)[scene()], "JPEG", quality=85), AS_STATED)
    assert rank_correlation(frame.pixels, scene()) > 0.99
    assert "unknown palette" in frame.note
    assert "best guess" in frame.note


def test_gray_keeps_its_levels_loses_a_crosshair_and_keeps_an_isotherm_hot():
    rows, columns = np.mgrid[:200, :200]
    levels = (60 + 150 * np.exp(-((rows - 50) ** 2 + (columns - 50) ** 2) / 300)).astype(np.uint8)
    rgb = np.dstack([levels] * 3)
    rgb[levels > 170] = (255, 0, 0)
    cv2.drawMarker(rgb, (150, 150), (0, 255, 0), cv2.MARKER_CROSS, 30)
    gray = to_gray(rgb)
    np.testing.assert_allclose(gray[levels <= 170], levels[levels <= 170], atol=0.01)
    assert gray[levels > 170].min() > 170


@pytest.mark.parametrize(
    "ground",
    [(86, 112, 58), (70, 125, 30), (120, 150, 40), (194, 174, 138), (215, 170, 105), (160, 80, 40), (128, 126, 118)],
    ids=["grass", "lush grass", "spring grass", "sand", "dunes", "red soil", "gravel"],
)
def test_panels_in_visible_light_are_refused(ground):
    with pytest.raises(VisiblePhoto, match=r"visible-light photo, not a thermal image\. Import"):
        to_gray(compressed(aerial(ground)))


@pytest.mark.parametrize(("mode", "kind"), [("RGB", "PNG"), ("RGBA", "PNG"), ("P", "PNG"), ("CMYK", "JPEG")])
def test_every_colour_mode_gives_the_levels_and_the_palette_s_name(mode, kind):
    image = Image.fromarray(PALETTES["jet"][scene()]).convert(mode, palette=Image.Palette.ADAPTIVE)
    frame = read(saved(image, kind), AS_STATED)
    assert frame.unit == "gray"
    assert "the jet palette" in frame.note
    assert np.abs(frame.pixels - scene()).mean() < 2


def test_an_mpo_gives_its_first_picture():
    data = saved(Image.fromarray(iron()[scene()]), "MPO", save_all=True, append_images=[Image.new("RGB", (9, 9))])
    assert np.abs(read(data, AS_STATED).pixels - scene()).mean() < 2


def test_transparent_pixels_are_no_data_whatever_their_colour():
    rgba = np.dstack([PALETTES["turbo"][scene(240)], np.full((240, 320), 255, np.uint8)])
    rgba[:, :200] = np.dstack([aerial((86, 112, 58)), np.zeros((240, 320), np.uint8)])[:, :200]
    levels = read(picture(rgba), AS_STATED).pixels
    assert np.isnan(levels[:, :200]).all()
    assert np.abs(levels - scene(240))[:, 200:].mean() < 1
    with pytest.raises(BadFile, match="transparent"):
        read(picture(rgba[:, :200]), AS_STATED)


def test_a_picture_that_the_camera_calls_black_hot_is_turned_over():
    tags = exif()
    tags[ExifTags.Base.ImageDescription] = "BlackHot"
    np.testing.assert_array_equal(read(picture(pixels(0), exif=tags), AS_STATED).pixels, 255 - pixels(0))


@pytest.mark.parametrize("size", [(4000, 3000), (12000, 9000)], ids=["under the limit", "over it"])
def test_a_camera_s_large_photo_is_refused_from_its_header_and_still_gives_its_capture(size):
    data = claiming(picture(pixels(0), "JPEG", exif=exif("2024:06:01 12:30:05", lat=3.5)), *size)
    with pytest.raises(VisiblePhoto):
        read(data, AS_STATED)
    assert photo_capture(data) == Capture("Cam", datetime(2024, 6, 1, 12, 30, 5), 3.5, -76.5)


def test_without_exif_a_large_jpeg_is_judged_by_its_colours_and_shape():
    def enlarged(rgb, size):
        return picture(cv2.resize(rgb, size, interpolation=cv2.INTER_NEAREST), "JPEG")

    for rgb in (aerial((86, 112, 58)), scene()):
        with pytest.raises(VisiblePhoto):
            read(enlarged(rgb, (2400, 1800)), AS_STATED)
    assert read(enlarged(iron()[scene()], (2400, 1800)), AS_STATED).width == 2400
    assert read(enlarged(scene(), (2560, 2048)), AS_STATED).width == 2560


def test_a_size_over_the_limit_is_refused_before_decoding():
    with pytest.raises(BadFile, match="over the limit"):
        read(claiming(picture(pixels(0), "JPEG"), 60000, 60000), AS_STATED)


def test_a_small_gray_jpeg_takes_the_quick_way_to_the_same_pixels():
    data = picture(pixels(0), "JPEG")
    np.testing.assert_array_equal(gray_jpeg.decode(data), decoded(data)[..., 0])
    assert (read(picture(np.full((40, 24), 128, np.uint8), "JPEG"), AS_STATED).pixels == 128).all()


def test_a_file_cut_anywhere_is_refused_in_silence(capfd):
    for whole in (picture(pixels(0), "JPEG"), png(0)):
        for length in range(8, len(whole) - 30, 7):
            with pytest.raises(BadFile, match="cut short"):
                read(whole[:length], AS_STATED)
    assert capfd.readouterr().err == ""


def test_a_jpeg_that_lost_its_second_half_but_not_its_end_marker_is_refused():
    with pytest.raises(BadFile, match="cut short"):
        read(picture(pixels(0), "JPEG")[:600] + b"\xff\xd9", AS_STATED)


WHOLE = [
    picture(pixels(0), "JPEG"),
    picture(iron()[scene(40, 24)], "JPEG", exif=exif("2024:06:01 12:30:05", lat=3.5, orientation=6)),
    picture(np.dstack([PALETTES["jet"][scene(40, 24)], pixels(0)])),
]


@pytest.mark.filterwarnings("ignore::UserWarning:PIL.TiffImagePlugin")
@given(st.sampled_from(WHOLE), st.lists(st.tuples(st.integers(0, 9999), st.integers(0, 255)), max_size=6), st.data())
def test_a_damaged_picture_gives_levels_or_a_refusal(whole, changes, draws):
    data = bytearray(whole)
    for place, value in changes:
        data[place % len(data)] = value
    data = bytes(data[: draws.draw(st.none() | st.integers(0, len(data)))])
    assert isinstance(photo_capture(data), Capture)
    with suppress(BadFile):
        levels = read(data, AS_STATED).pixels
        assert 0 <= np.nanmin(levels) <= np.nanmax(levels) <= 255


@pytest.mark.parametrize(
    ("name", "palette"),
    [
        ("200_deg_neutral", "rainbow"),
        ("Aqua_Tower_thermal_imaging", "iron"),
        ("IR_Fussbodenheizung", "iron"),
        ("IR_moving_car", "iron"),
        ("Kujawy_wiatrak", "rainbow HC"),
        ("Solar_halo_thermal", "iron"),
        ("Thermal_image_of_four_ducks_swimming", "iron"),
        ("Thermographie_photovoltaique", "rainbow"),
    ],
)
def test_a_flir_preview_follows_its_temperatures_overlays_and_all(real_data, name, palette):
    recovered = recover(decoded((real_data / "flir-tools-pairs" / f"{name}.jpg").read_bytes()))
    temperature_c = np.loadtxt(real_data / "flir-tools-pairs" / f"{name}.csv")
    assert recovered.palette == palette
    assert rank_correlation(recovered.pixels, cv2.resize(temperature_c, recovered.pixels.shape[::-1])) > 0.85


def test_a_dji_rainbow_follows_the_sensor_s_counts(real_data):
    with Image.open(real_data / "cameras" / "DJI_H20T.jpg") as image:
        counts = np.frombuffer(b"".join(body for marker, body in image.applist if marker == "APP3"), "<u2")
        assert rank_correlation(to_gray(np.asarray(image)), counts[: 640 * 512]) > 0.96


def test_real_pictures_of_a_plant_are_iron(real_data):
    notes = [read(path.read_bytes(), AS_STATED).note for path in (real_data / "plant-frames" / "palette").iterdir()]
    assert sum("the iron" in note for note in notes) == 12


@pytest.mark.parametrize("camera", ["FLIR_AX8", "FLIR_T640"])
def test_the_photo_inside_a_flir_file_is_refused_and_its_preview_is_not(real_data, camera):
    with Image.open(real_data / "cameras" / f"{camera}.jpg") as image:
        records = b"".join(body[8:] for _, body in image.applist if body.startswith(b"FLIR\0"))
        assert to_gray(np.asarray(image)).shape == (480, 640)
    with pytest.raises(VisiblePhoto):
        to_gray(decoded(records[records.index(b"\xff\xd8\xff") :]))


def test_real_modules_keep_their_pixels(real_data):
    with zipfile.ZipFile(real_data / "raptormaps" / "InfraredSolarModules.zip") as archive:
        for name in [name for name in archive.namelist() if name.endswith(".jpg")][::40]:
            data = archive.read(name)
            np.testing.assert_array_equal(read(data, AS_STATED).pixels, decoded(data)[..., 0])
