"""The commands about files' temperatures."""

from argparse import Namespace
from typing import Any

import numpy as np

from pvlabel.cli.console import answer, calibration_of, open_workspace, operator, progress_bars, tell, workspace_path
from pvlabel.cli.dataset import report, rescore
from pvlabel.errors import PvlabelError
from pvlabel.files import replacing
from pvlabel.frames import summary_of
from pvlabel.reporting import counted
from pvlabel.store import settings
from pvlabel.thermal.frame import Unit
from pvlabel.thermal.reading import read_frame, reader_for


def inspect(arguments: Namespace) -> int:
    root = workspace_path(arguments)
    converter = settings.read_settings(root).dji_converter if (root / settings.FILE).is_file() else None
    frame = read_frame(arguments.file, given := calibration_of(arguments), converter)
    if idle := given.given().keys() - set(reader_for(arguments.file.read_bytes()).settings):
        tell(f"{arguments.file}: this kind of file has no use for {' or '.join(sorted(idle))}.")
    if arguments.save:
        if arguments.save.exists() and arguments.save.samefile(arguments.file):
            raise PvlabelError(f"{arguments.save} is the file itself. Give --save another name.")
        with replacing(arguments.save) as draft, draft.open("wb") as file:
            np.save(file, frame.pixels)
    summary, capture = summary_of(frame), frame.capture
    found: dict[str, Any] = {
        "width": frame.width,
        "height": frame.height,
        "unit": frame.unit,
        "min": round(summary["minimum"], 4),
        "mean": round(summary["mean"], 4),
        "max": round(summary["maximum"], 4),
        "camera": capture.camera,
        "taken_at": capture.taken_at and capture.taken_at.isoformat(),
        "lat": capture.lat,
        "lon": capture.lon,
        "no_data_px": int(np.isnan(frame.pixels).sum()),
        "calibration": frame.calibration.given(),
        "note": frame.note or None,
    }
    sign = "°C" if frame.unit is Unit.CELSIUS else frame.unit
    shown = found | {key: f"{found[key]:.2f} {sign}" for key in ("min", "mean", "max")}
    shown["calibration"] = None
    shown |= {key: value if isinstance(value, str) else f"{value:g}" for key, value in found["calibration"].items()}
    answer(arguments, found, "\n".join(f"{key:<17}{value}" for key, value in shown.items() if value is not None))
    return 0


def flights(arguments: Namespace) -> int:
    hidden = ("example", "readers")
    workspace = open_workspace(arguments)
    overview = workspace.flights.overview()
    tell(*workspace.flights.unevenly_corrected([row["flight"] for row in overview]))
    rows = [{key: value for key, value in row.items() if key not in hidden} for row in overview]
    lines = []
    for row in rows:
        facts = [counted(row["images"], "image")]
        facts += [f"{row['modules']:,} cut from a frame"] if row["modules"] else []
        facts += [f"{row['labelled']:,} labelled", f"{row['masked']:,} with a mask"]
        facts += [f"{row['min_c']:.1f} to {row['max_c']:.1f} °C"] if row["min_c"] is not None else []
        facts += [f"{row['in_counts']:,} in counts"] if row["in_counts"] else []
        facts += [f"{row['with_position']:,} with a position", f"{row['with_irradiance']:,} with irradiance"]
        facts += [f"{name} {value}" for correction in row["corrections"] for name, value in correction.items()]
        lines.append(f"{row['flight']}: {', '.join(facts)}")
    answer(arguments, rows, "\n".join(lines) or "No flights yet. Add one with `pvlabel import`.")
    return 0


def correct(arguments: Namespace) -> int:
    calibration, workspace = calibration_of(arguments), open_workspace(arguments)
    if not calibration.given() and not arguments.reset:
        raise PvlabelError("Give a value to correct, such as --emissivity 0.85, or --reset.")
    with progress_bars() as progress:
        outcome = workspace.flights.correct(arguments.flight, calibration, operator(), arguments.reset, progress)
        rescore(workspace, outcome, progress)
    return report(arguments, outcome)


def convert(arguments: Namespace) -> int:
    workspace = open_workspace(arguments)
    with progress_bars() as progress:
        rescore(workspace, outcome := workspace.flights.convert(progress), progress)
    return report(arguments, outcome)
