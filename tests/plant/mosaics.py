"""Small orthomosaics whose modules are where the test says, so that no finder is needed."""

import numpy as np
import rasterio
from rasterio.transform import Affine

from pvlabel.plant.finding.found import Found
from pvlabel.plant.outlining import Outlining


def north_up(west, north, across, down):
    return Affine(across, 0, west, 0, -down, north)


UTM = {"crs": "EPSG:32633", "transform": north_up(500_000, 4_600_000, 0.05, 0.05)}


def box(x, y, width=20, height=36):
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def grid(rows=2, columns=8, left=20, top=20, table=1):
    return [
        Found(box(left + 22 * column, top + 38 * row), table, row + 1, column + 1, 1.0)
        for row in range(rows)
        for column in range(columns)
    ]


def plant_c(seed=0):
    pixels = np.random.default_rng(seed).normal(30, 0.2, (200, 260)).astype(np.float32)
    for module in grid():
        x, y = module.corners[0]
        pixels[y : y + 36, x : x + 20] += 12
    return pixels


def write(path, bands, scales=None, units=None, **profile):
    bands = np.asarray(bands)[None] if np.ndim(bands) == 2 else np.asarray(bands)
    count, height, width = bands.shape
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=bands.dtype, **(UTM | profile)) as file:
        file.write(bands)
        if scales:
            file.scales, file.units = scales, units
    return path


def added(workspace, path, found=None, **options):
    [scene], outcome = workspace.plant.add_files([path], "lead", **options)
    assert not outcome.refused
    take(workspace, scene.key, grid() if found is None else found)
    return scene.key


def take(workspace, key, found, afresh=False):
    return Outlining(workspace.store).take(key, found, "lead", afresh)
