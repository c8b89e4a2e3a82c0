"""A small import with a bit of everything, and what it leaves in the database."""

import numpy as np

from tests.samples import folder_of, npy, picture, png, query, raptormaps, zipped
from tests.thermal.builders import flir_jpeg, flir_raw, scene_c


def import_arguments(folder):
    modules = raptormaps([(png(0), "Cell"), (png(1), "Diode"), (png(0), "Cell"), (png(2), "Soiling")])
    frames = {"a.jpg": flir_jpeg(flir_raw(scene_c(1))), "b.npy": npy(np.float32(scene_c(2, (256, 320))))}
    folder_of(folder / "roof", frames | {"modules.zip": zipped(modules)})
    folder_of(folder / "masks", {"a.png": picture(np.eye(24, 32, dtype=np.uint8))})
    return ["import", folder / "roof", "--masks", folder / "masks"]


def contents(workspace):
    """Return the rows that an import writes, but for their times."""
    tables = {
        "images": "id, file, original, pixel_hash, split, unit, maximum",
        "names": "image_id, flight, file",
        "labels": "image_id, class_id, event_id",
        "masks": "image_id, png",
        "predictions": "image_id, model_id",
    }
    return {name: query(workspace, f"SELECT {columns} FROM {name} ORDER BY ALL") for name, columns in tables.items()}
