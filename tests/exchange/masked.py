"""Short ways to put masks into a workspace and to get them out."""

import os
from pathlib import Path

import numpy as np

from pvlabel.importing.given_labels import Giver
from pvlabel.importing.given_masks import apply_masks, find_masks
from pvlabel.importing.importer import Options
from pvlabel.importing.outcome import Outcome
from pvlabel.labelling.drawing import stored_mask
from pvlabel.labelling.masks import decode_mask
from pvlabel.store import images, masks
from pvlabel.store.labels import Source
from tests.samples import query

MASK_FORMATS = ["png-masks", "coco", "yolo", "cvat", "label-studio", "labelme"]


def defects(shift=0):
    """Return a mask with a hole, an island in it, a thin diagonal, and pixels in the corners."""
    mask = np.zeros((40, 24), np.uint8)
    mask[3 + shift : 14 + shift, 2:13] = 1
    mask[5 + shift : 12 + shift, 4:11] = 0
    mask[8 + shift, 7] = 2
    mask[np.arange(22, 36), np.arange(5, 19)] = 2
    mask[0, 0] = mask[-1, -1] = 1
    return mask


def block(rows, columns, value=1):
    mask = np.zeros((40, 24), np.uint8)
    mask[slice(*rows), slice(*columns)] = value
    return mask


def put(workspace, by_id, author="expert"):
    new = [stored_mask(workspace.image(key), mask, author, Source.BROWSER) for key, mask in by_id.items()]
    with workspace.store.database.write() as db:
        masks.append(db, new)


def take(workspace, path, overrules=False):
    with workspace.store.database.read() as db:
        names = images.all_names(db)
    with find_masks(path) as found:
        apply_masks(workspace.store, found, names, Giver("lead", overrules), outcome := Outcome())
    return outcome


def take_with_images(workspace, path):
    """Import a folder as both the images and their masks, the two spelt differently."""
    return workspace.importer.import_paths([path], "lead", Options(labels=False, masks=Path(os.path.relpath(path))))


def masks_by_id(workspace):
    return {row["image_id"]: decode_mask(row["png"]) for row in query(workspace, "FROM current_masks")}


def assert_masks(workspace, expected):
    np.testing.assert_equal(masks_by_id(workspace), expected)
