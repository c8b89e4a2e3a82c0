"""From a frame's pixels to level ground at the height of the take-off point, through a lens without distortion."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pvlabel.thermal.pose import Pose
from pvlabel.thermal.straightening import Point

_LEAST_DEPRESSION_DEG = 15
"""Nearer to the horizon, a metre of relief moves a point by more than 3.7 m."""


def on_ground(pose: Pose, points: Sequence[Point]) -> list[Point] | None:
    """Return each pixel's longitude and latitude, or None if any of them looks too near to the horizon."""
    from pyproj import Geod

    right, below = ((np.reshape(points, (-1, 2)) - (pose.width / 2, pose.height / 2)) / pose.focal_px).T
    rays = _attitude(pose) @ np.array([np.ones_like(right), right, below])
    north, east, down = rays / np.linalg.norm(rays, axis=0)
    if not (down >= math.sin(math.radians(_LEAST_DEPRESSION_DEG))).all():
        return None
    azimuths_deg, distances_m = np.degrees(np.arctan2(east, north)), np.hypot(north, east) * pose.height_m / down
    count = len(points)
    lons, lats, _ = Geod(ellps="WGS84").fwd(
        [pose.lon] * count, [pose.lat] * count, azimuths_deg.tolist(), distances_m.tolist()
    )
    return list(zip(lons, lats, strict=True))


def _attitude(pose: Pose) -> NDArray[np.float64]:
    """Return the rotation from the camera's forward, right and down to north, east and down."""
    angles = np.radians([pose.yaw_deg, pose.pitch_deg, pose.roll_deg])
    (cos_y, cos_p, cos_r), (sin_y, sin_p, sin_r) = np.cos(angles), np.sin(angles)
    yaw = np.array([(cos_y, -sin_y, 0), (sin_y, cos_y, 0), (0, 0, 1)])
    pitch = np.array([(cos_p, 0, sin_p), (0, 1, 0), (-sin_p, 0, cos_p)])
    roll = np.array([(1, 0, 0), (0, cos_r, -sin_r), (0, sin_r, cos_r)])
    return yaw @ pitch @ roll
