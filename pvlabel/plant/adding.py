"""Bringing orthomosaics and frames into a workspace, for their modules to be found."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pvlabel.errors import BadFile
from pvlabel.files import file_digest
from pvlabel.frames import calibration_from_json, calibration_to_json
from pvlabel.importing.flights import Flights
from pvlabel.importing.importer import Importer, Options
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry, listed
from pvlabel.plant.georeference import georeference_of, is_placed, named_crs
from pvlabel.plant.outlines import flattened, points_in
from pvlabel.plant.outlining import position_of
from pvlabel.plant.records import Scene
from pvlabel.plant.scenes import Scenes
from pvlabel.reporting import Progress, silent
from pvlabel.store import mosaics, placements
from pvlabel.store.folder import Store
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.geotiff import GeoTiff
from pvlabel.thermal.mosaic import Mosaic
from pvlabel.thermal.readers import tiff

_LARGEST_FRAME_PX = 2_500_000
"""No thermal camera has more. A larger TIFF is an orthomosaic, even if it has lost its coordinates."""
_BESIDE_A_MOSAIC = (".tfw", ".tifw", ".wld", ".prj", ".aux.xml", ".ovr")


def add_files(
    store: Store, paths: Sequence[Path], by: str, options: Options, crs: str | None, progress: Progress
) -> tuple[list[Scene], Outcome]:
    """Return the files' scenes, in the order given and under the names given, whether they are new or not."""
    options.calibration.check()
    crs = named_crs(crs) if crs else None
    with listed(paths, store.own_paths()) as entries:
        large = {entry.where: entry for entry in entries if _is_mosaic(entry)}
    outcome, keys = Outcome(), {}
    for where, entry in large.items():
        progress(f"Copying {entry.file}", 0, 0)
        try:
            mosaic_id = _add_mosaic(store, replace(entry, flight=options.flight or entry.flight), options, crs, outcome)
            keys[f"mosaic-{mosaic_id}"] = entry.file
        except BadFile as error:
            outcome.refused.append(f"{where}: {error}")

    def is_left(entry: Entry) -> bool:
        return entry.where not in large and not (large and entry.file.lower().endswith(_BESIDE_A_MOSAIC))

    if not large or any(map(is_left, entries)):
        for name in Importer(store).import_some(paths, is_left, by, options, outcome, progress):
            keys.setdefault(f"frame-{name.image_id}", name.file)
    known = {scene.key: scene for scene in Scenes(store).scenes()}
    outcome.notes += [
        f"{file}: it is the size of one module, and was imported as one."
        for key, file in keys.items()
        if key not in known
    ][:10]
    return [replace(known[key], file=file) for key, file in keys.items() if key in known], outcome


def _is_mosaic(entry: Entry) -> bool:
    """What cannot be opened here is left to the import, which says why."""
    if entry.path is None or not entry.path.is_file():
        return False
    try:
        with entry.path.open("rb") as file:
            if not tiff.recognises(file.read(4)):
                return False
        with GeoTiff(entry.path) as raster:
            return is_placed(raster) or raster.width * raster.height > _LARGEST_FRAME_PX
    except (OSError, BadFile):
        return False


def _add_mosaic(store: Store, entry: Entry, options: Options, crs: str | None, outcome: Outcome) -> int:
    assert entry.path is not None
    with Mosaic(entry.path, options.calibration) as mosaic:
        mosaic.check_whole()
        with store.database.read() as db:
            alike = [m for m in mosaics.every(db) if (m.width, m.height) == (mosaic.width, mosaic.height)]
        digest = file_digest(entry.path) if alike else ""
        known = next((m for m in alike if m.original[:64] == digest), None)
        placed = georeference_of(mosaic, crs or (known.crs if known else None))
    calibration = options.calibration.over(calibration_from_json(known.calibration) if known else Calibration())
    with Mosaic(entry.path, calibration) as mosaic:
        row = {"flight": entry.flight, "file": entry.file, "width": mosaic.width, "height": mosaic.height}
        row |= {"unit": mosaic.unit.value, "calibration": calibration_to_json(calibration, "tiff")}
    row |= {"original": store.keep_large_original(entry.path), "crs": placed.crs, "transform": list(placed.transform)}
    with store.database.write() as db:
        mosaic_id = mosaics.keep(db, row)
        modules = placements.in_scene(db, f"mosaic-{mosaic_id}")
        if known and modules and (known.crs, known.transform) != (row["crs"], row["transform"]):
            ids, grounds = [m["id"] for m in modules], placed.to_ground([points_in(m["corners"]) for m in modules])
            moved = dict(zip(ids, grounds.tolist(), strict=True))
            placements.change(db, [{"id": i, "ground": flattened(ground)} for i, ground in moved.items()])
            placements.set_positions(db, [{"id": i} | position_of(ground) for i, ground in moved.items()])
    if options.calibration.given():
        Flights(store).correct_images([module["id"] for module in modules], options.calibration, outcome, silent)
    return mosaic_id
