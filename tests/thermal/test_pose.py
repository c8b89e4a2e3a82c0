import numpy as np
import pytest
from PIL import ExifTags, Image
from pyproj import Geod

from pvlabel.plant.projecting import on_ground
from pvlabel.thermal.pose import Pose, pose_of
from tests.thermal.builders import jpeg_with, tiff

FLYING = {"RelativeAltitude": "+40.5", "GimbalYawDegree": "-30", "GimbalPitchDegree": "-89.9", "GimbalRollDegree": "0"}


def photo(said=None, lens=None, main=None, located=True, xmp_in_exif=False):
    """A property that is None is left out."""
    properties = " ".join(f'drone-dji:{name}="{text}"' for name, text in (FLYING | (said or {})).items() if text)
    xmp, exif = f"<rdf:Description {properties}/>".encode(), Image.Exif()
    exif.update(main or {})
    details = {"FocalLengthIn35mmFilm": 40} | (lens or {}) | ({"XMLPacket": xmp} if xmp_in_exif else {})
    exif[ExifTags.IFD.Exif] = {ExifTags.Base[name]: value for name, value in details.items()}
    if located:
        exif[ExifTags.IFD.GPSInfo] = {1: "S", 2: (33.0, 30.0, 0.0), 3: "E", 4: (151.0, 15.0, 0.0)}
    return jpeg_with([], exif=exif, xmp=None if xmp_in_exif else xmp)


@pytest.mark.parametrize("xmp_in_exif", [False, True])
def test_a_pose_is_read(xmp_in_exif):
    pose = pose_of(photo(xmp_in_exif=xmp_in_exif), 640, 512)
    assert pose == Pose(-33.5, 151.25, 40.5, -30, -89.9, 0, pytest.approx(757.7, abs=0.1), 640, 512)


def test_a_flir_core_gives_its_sensor_s_width():
    lens = {"FocalLength": 13.0, "FocalPlaneXResolution": 10.88, "FocalPlaneResolutionUnit": 4}
    assert pose_of(photo(lens=lens), 640, 512).focal_px == pytest.approx(13 / 0.017)


def test_a_real_xt2_frame_has_a_pose(real_data):
    pose = pose_of((real_data / "plant-frames/xt2/DJI_0002_R.JPG").read_bytes(), 640, 512)
    assert (pose.height_m, pose.yaw_deg, pose.focal_px) == pytest.approx((29.1, -89.4, 19 / 0.017))


DOUBTFUL = {
    "no JPEG": tiff(np.zeros((4, 4), np.float32)),
    "no metadata": jpeg_with([]),
    "no position": photo(located=False),
    "no fix": photo({"GpsStatus": "Invalid"}),
    "no yaw": photo({"GimbalYawDegree": None}),
    "a yaw that is no number": photo({"GimbalYawDegree": "nan"}),
    "too low": photo({"RelativeAltitude": "2"}),
    "a silent gimbal": photo({"GimbalPitchDegree": "0.0"}),
    "upside down": photo({"CamReverse": "1"}),
    "turned": photo(main={ExifTags.Base.Orientation: 3}),
    "zoomed": photo(lens={"DigitalZoomRatio": 2.0}),
    "cropped": photo(lens={"ExifImageWidth": 640, "ExifImageHeight": 360}),
    "no lens": photo(lens={"FocalLengthIn35mmFilm": 0}),
    "a fisheye": photo(lens={"FocalLengthIn35mmFilm": 8}),
}


@pytest.mark.parametrize("doubt", DOUBTFUL)
def test_a_pose_in_doubt_is_none(doubt):
    assert pose_of(DOUBTFUL[doubt], 640, 512) is None


@pytest.mark.parametrize(
    ("yaw", "pitch", "pixel", "azimuth", "distance_m"),
    [
        (0, -90, (320, 56), 0, 10),
        (0, -90, (520, 256), 90, 10),
        (90, -90, (320, 456), -90, 10),
        (30, -45, (320, 256), 30, 40),
    ],
)
def test_a_pixel_lands_where_the_camera_looked(yaw, pitch, pixel, azimuth, distance_m):
    [(lon, lat)] = on_ground(Pose(48, 11, 40, yaw, pitch, 0, 800, 640, 512), [pixel])
    assert Geod(ellps="WGS84").inv(11, 48, lon, lat)[::2] == pytest.approx((azimuth, distance_m), abs=0.01)


def test_a_pixel_near_the_horizon_has_no_place():
    assert on_ground(Pose(48, 11, 40, 0, -20, 0, 800, 640, 512), [(320, 256), (320, 0)]) is None
