"""The command that finds modules."""

import json
from argparse import Namespace
from dataclasses import asdict

from pvlabel.cli.console import answer, calibration_of, open_workspace, operator, progress_bars, tell
from pvlabel.cli.dataset import rescore
from pvlabel.errors import PvlabelError
from pvlabel.files import write_whole
from pvlabel.importing.outcome import Outcome
from pvlabel.plant.features import feature_of
from pvlabel.plant.finding.found import Tuning
from pvlabel.plant.records import Scene
from pvlabel.reporting import Progress, counted
from pvlabel.workspace import Workspace


def detect(arguments: Namespace) -> int:
    if (output := arguments.output) and (output.is_dir() or output.suffix.lower() not in (".geojson", ".json")):
        raise PvlabelError(f"{output} is no name for a GeoJSON file. Name one such as modules.geojson.")
    workspace, tuning = open_workspace(arguments, create=True), Tuning(arguments.least_match, arguments.cap)
    with progress_bars() as progress:
        calibration, by = calibration_of(arguments), operator()
        found, outcome = workspace.plant.add_files(
            arguments.paths, by, calibration, arguments.crs, progress, arguments.flight, arguments.visible
        )
        scenes = {scene.key: scene for scene in found}
        if found:
            templates = [(found[0].key, corners) for corners in arguments.template or []]
            outcome.include(workspace.plant.detect(list(scenes), templates, by, tuning, arguments.afresh, progress))
        if arguments.visible:
            _attach(workspace, found, arguments, outcome, progress)
        rescore(workspace, outcome, progress)
    modules = workspace.plant.modules(list(scenes))
    if output and (modules or not outcome.refused):
        features = [feature_of(module, scenes[module.scene]) for module in modules]
        try:
            write_whole(output, json.dumps({"type": "FeatureCollection", "features": features}).encode())
        except OSError as error:
            outcome.refused.append(f"{output} could not be written: {error.strerror}. Choose another place.")
    if sum(not scene.is_mosaic for scene in found) > 1:
        outcome.notes.append("A module that several frames show is listed once for each: sightings are not merged.")
    tell(*outcome.notes, *outcome.conflicts, *outcome.refused)
    total = f"{counted(len(modules), 'module')} in {counted(len(scenes), 'file')}."
    answer(arguments, asdict(outcome) | {"total": len(modules)}, f"{total} {outcome.summary()}")
    return 1 if outcome.refused else 0


def _attach(workspace: Workspace, scenes: list[Scene], arguments: Namespace, outcome: Outcome, shown: Progress) -> None:
    try:
        if len(mosaics := [scene for scene in scenes if scene.is_mosaic]) != 1:
            raise PvlabelError("--visible goes with exactly one thermal orthomosaic.")
        if not workspace.plant.visible.attach(mosaics[0].key, arguments.visible, operator(), None, shown).pairs:
            outcome.notes.append(
                f"{arguments.visible.name} is placed by its coordinates, which can be a metre or more off. "
                "Align it by control points on the Plant page."
            )
    except PvlabelError as error:
        outcome.refused.append(str(error))
