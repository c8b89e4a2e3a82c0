"""Modules as GeoJSON."""

import math
from typing import Any

from pvlabel.plant.outlines import area, box_of
from pvlabel.plant.records import PlantModule, Scene

_DEGREE_DECIMALS = 8
_STATISTICS = {"std": "deviation"} | {name: name for name in ("mean", "median", "minimum", "maximum", "variance")}


def feature_of(module: PlantModule, scene: Scene | None) -> dict[str, Any]:
    """Return a module's place and statistics. Without a scene it was imported as an image of its own."""
    properties = {
        "file": scene.file if scene else module.file,
        "box": box_of(module.corners) if module.corners else None,
        "corners": [list(corner) for corner in module.corners] or None,
        "id": module.id,
        "module": module.file,
        "table": module.table,
        "row": module.row,
        "column": module.column,
        "position": module.located.value,
        "lat": _rounded(module.lat, _DEGREE_DECIMALS),
        "lon": _rounded(module.lon, _DEGREE_DECIMALS),
        "unit": module.unit,
    } | {key: _rounded(getattr(module, name), 4) for key, name in _STATISTICS.items()}
    return {"type": "Feature", "geometry": _geometry(module, properties), "properties": properties}


def _geometry(module: PlantModule, properties: dict[str, Any]) -> dict[str, Any] | None:
    if module.ground:
        ring = list(module.ground)[:: 1 if area(module.ground) > 0 else -1]  # GeoJSON's rings run anticlockwise.
        corners = [[round(degrees, _DEGREE_DECIMALS) for degrees in corner] for corner in (*ring, ring[0])]
        return {"type": "Polygon", "coordinates": [corners]}
    return None if module.lat is None else {"type": "Point", "coordinates": [properties["lon"], properties["lat"]]}


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None or math.isnan(value) else round(value, decimals)
