"""Bringing orthomosaics and frames into a workspace, for their modules to be found."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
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
from pvlabel.plant.outlining import position_of, withdraw
from pvlabel.plant.records import Scene, is_likely
from pvlabel.plant.scenes import Scenes
from pvlabel.reporting import Progress, silent
from pvlabel.store import images, labels, mosaics, placements
from pvlabel.store.folder import Store
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Unit
from pvlabel.thermal.geotiff import GeoTiff
from pvlabel.thermal.mosaic import Mosaic
from pvlabel.thermal.readers import tiff
from pvlabel.thermal.telling_mosaics import LARGEST_FRAME_PX, is_mosaic

_SCALES = "such as --unit kelvin, --scale 0.01 --unit kelvin, or --scale 0.04 --unit kelvin"
_BESIDE_A_MOSAIC = (".tfw", ".tifw", ".wld", ".prj", ".aux.xml", ".ovr")


def add_files(
    store: Store,
    paths: Sequence[Path],
    by: str,
    options: Options,
    crs: str | None,
    progress: Progress,
    visible: Path | None = None,
) -> tuple[list[Scene], Outcome]:
    """Return the files' scenes, in the order given and under the names given, whether they are new or not."""
    options.calibration.check()
    crs = named_crs(crs) if crs else None
    with listed(paths, store.own_paths()) as entries:
        large = {entry.where: entry for entry in entries if _is_mosaic(entry)}
    outcome, keys = Outcome(), {}
    for where, entry in large.items():
        if visible and entry.path and entry.path.resolve() == visible.expanduser().resolve():
            continue
        progress(f"Copying {entry.file}", 0, 0)
        try:
            in_flight = replace(entry, flight=options.flight or entry.flight)
            keys[f"mosaic-{_add_mosaic(store, in_flight, by, options, crs, outcome)}"] = entry.file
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
    try:
        if entry.path is None:
            return entry.file.lower().endswith((".tif", ".tiff")) and is_mosaic(entry.read())
        if not entry.path.is_file():
            return False
        with entry.path.open("rb") as file:
            if not tiff.recognises(file.read(4)):
                return False
        with GeoTiff(entry.path) as raster:
            return is_placed(raster) or raster.width * raster.height > LARGEST_FRAME_PX
    except (OSError, BadFile):
        return False


def _add_mosaic(store: Store, entry: Entry, by: str, options: Options, crs: str | None, outcome: Outcome) -> int:
    if entry.path is None:
        raise BadFile("it is an orthomosaic, which cannot be read inside a zip. Unpack it first.")
    with Mosaic(entry.path, options.calibration) as mosaic:
        mosaic.check_whole()
        with store.database.read() as db:
            alike = [m for m in mosaics.every(db) if (m.width, m.height) == (mosaic.width, mosaic.height)]
        digest = file_digest(entry.path) if alike else ""
        known = next((m for m in alike if m.original[:64] == digest), None)
        placed = georeference_of(mosaic, crs or (known.crs if known else None))
    calibration = options.calibration.over(calibration_from_json(known.calibration) if known else Calibration())
    with Mosaic(entry.path, calibration) as mosaic:
        if not mosaic.has_data():
            raise BadFile("every pixel is marked as no data. Export it with the right no-data value and alpha band.")
        row = {"flight": entry.flight, "file": entry.file, "width": mosaic.width, "height": mosaic.height}
        row |= {"unit": mosaic.unit.value, "calibration": calibration_to_json(calibration, "tiff")}
        outcome.notes += _doubts(entry.file, mosaic)
    original = store.keep_large_original(entry.path)
    row |= {"original": original, "crs": placed.crs, "transform": list(placed.transform)}
    with store.database.write() as db:
        taken = {(m.flight, m.file) for m in mosaics.every(db)}
        if not known and (entry.flight, entry.file) in taken:
            row["flight"] = _free_flight(entry.flight, {flight for flight, _ in taken})
            outcome.notes.append(f"{entry.where}: its flight has another of that name, so it is in {row['flight']}.")
        mosaic_id = mosaics.keep(db, row)
        imported = images.whole_from(db, original[:64])
        withdraw(db, set(imported) - labels.current(db, imported).keys(), by, "It is an orthomosaic.")
        modules = placements.in_scene(db, f"mosaic-{mosaic_id}")
        if known and modules and (known.crs, known.transform) != (row["crs"], row["transform"]):
            ids, grounds = [m["id"] for m in modules], placed.to_ground([points_in(m["corners"]) for m in modules])
            moved = dict(zip(ids, grounds.tolist(), strict=True))
            placements.change(db, [{"id": i, "ground": flattened(ground)} for i, ground in moved.items()])
            placements.set_positions(db, [{"id": i} | position_of(ground) for i, ground in moved.items()])
    if options.calibration.given():
        Flights(store).correct_images([module["id"] for module in modules], options.calibration, outcome, silent)
    return mosaic_id


def _free_flight(name: str, taken: set[str]) -> str:
    """Stitchers give every flight's folder and file the same name."""
    return next(free for number in count(2) if (free := f"{name} ({number})") not in taken)


def _doubts(file: str, mosaic: Mosaic) -> list[str]:
    remedy = f"add it again with their step and unit, {_SCALES}."
    if (unit := mosaic.unit) is not Unit.CELSIUS:
        return [f"{file}: its values are {unit}, which give no ΔT or severity. If they are temperatures, {remedy}"]
    if not is_likely(typical_c := mosaic.typical()):
        return [f"{file}: its values read as about {typical_c:,.0f} °C, which is unlikely. If that is wrong, {remedy}"]
    return []
