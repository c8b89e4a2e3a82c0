"""Small generated files, and short ways to look into a workspace."""

import io
import json
import secrets
import zipfile
from dataclasses import replace

import numpy as np
from PIL import ExifTags, Image

from pvlabel.store.labels import Answer, Label, Role, Source


def pixels(seed, shape=(40, 24)):
    return np.random.default_rng(seed).integers(0, 256, shape, dtype=np.uint8)


def picture(array, kind="PNG", **options):
    Image.fromarray(array).save(data := io.BytesIO(), kind, **options)
    return data.getvalue()


def png(seed, shape=(40, 24)):
    return picture(pixels(seed, shape))


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def exif(taken_at=None, camera="Cam", lat=None, orientation=None):
    tags = Image.Exif()
    tags[ExifTags.Base.Model] = camera
    if taken_at:
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = taken_at
    if lat is not None:
        tags.get_ifd(ExifTags.IFD.GPSInfo).update({1: "N", 2: (lat, 0.0, 0.0), 3: "W", 4: (76.0, 30.0, 0.0)})
    if orientation:
        tags[ExifTags.Base.Orientation] = orientation
    return tags


def folder_of(root, files):
    for name, data in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(data.encode() if isinstance(data, str) else data)
    return root


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def raptormaps(modules):
    """Return the files of that layout, from pairs of image bytes and class."""
    metadata = {n: {"image_filepath": f"images/{n}.jpg", "anomaly_class": c} for n, (_, c) in enumerate(modules)}
    files = {f"Modules/images/{n}.jpg": data for n, (data, _) in enumerate(modules)}
    return files | {"Modules/module_metadata.json": json.dumps(metadata)}


def fill(workspace, count, shape=(40, 24)):
    """Import unlabelled pictures, which get the ids 1 to count."""
    files = {f"{n:03}.png": png(n, shape) for n in range(1, count + 1)}
    workspace.importer.import_paths([folder_of(workspace.root.parent / "pictures", files)], "lead")


def query(workspace, sql, *parameters):
    with workspace.store.database.read() as db:
        return db.rows(sql, *parameters)


def classes_by_file(workspace):
    sql = """SELECT file, name FROM current_labels JOIN images ON images.id = image_id
             JOIN classes ON classes.id = class_id"""
    return {row["file"]: row["name"] for row in query(workspace, sql)}


def label(image_id, class_id, event_id=None, author="expert"):
    return Label(image_id, Answer.CLASS, class_id, author, Source.BROWSER, event_id)


def import_arrays(workspace, arrays, flight="roof"):
    """Import frames in °C, which get the next ids in order."""
    files = {f"{n:03}.npy": npy(np.float32(array)) for n, array in enumerate(arrays, start=1)}
    workspace.importer.import_paths([folder_of(workspace.root.parent / flight, files)], "lead")


def draw(workspace, image_id, mask, author="expert", blind=False):
    drawing = replace(workspace.drawings.open(image_id, author, blind), base=np.uint8(mask))
    workspace.drawings.save(drawing, secrets.token_hex(8), 0)


def blind(image_id, class_id, author, event_id=None):
    """Return the label of an expert who saw nobody else's."""
    return replace(label(image_id, class_id, event_id, author), role=Role.SECOND)


def classify(workspace, image_id, class_name, author="ana"):
    [class_id] = [item.id for item in workspace.classes.every() if item.name == class_name]
    workspace.labels.record([label(image_id, class_id, author=author)])
