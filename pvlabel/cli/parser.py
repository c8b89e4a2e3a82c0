"""The commands and their flags. Scripts depend on them, so they are added to and never changed."""

import argparse
import math
from contextlib import suppress
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pvlabel.thermal.calibration import STATED_UNITS

DEFAULT_WORKSPACE = "pvlabel-workspace"
DEFAULT_DEMO = "pvlabel-demo"


def _whole(least: int, most: int) -> Any:
    def whole_number(text: str) -> int:
        if not least <= int(text) <= most:
            raise argparse.ArgumentTypeError(f"{text} is not between {least} and {most}")
        return int(text)

    return whole_number


def _positive(unit: str) -> Any:
    def number(text: str) -> float:
        with suppress(ValueError):
            if 0 < float(text) < math.inf:
                return float(text)
        raise argparse.ArgumentTypeError(f"{text} is not a positive number of {unit}")

    return number


_seconds = _positive("seconds")


def _template(text: str) -> list[tuple[float, float]]:
    with suppress(ValueError):
        numbers = [float(number) for number in text.split(",")]
        if len(numbers) == 4 and min(numbers[2:]) > 0:
            x, y, width, height = numbers
            return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
        if len(numbers) == 8:
            return list(zip(numbers[::2], numbers[1::2], strict=True))
    raise argparse.ArgumentTypeError(f"{text} is not X,Y,W,H in pixels, such as 120,80,24,40, or four corners' X,Y")


def _day(text: str) -> date:
    with suppress(ValueError):
        return date.fromisoformat(text)
    raise argparse.ArgumentTypeError(f"{text} is not a date such as 2025-07-31")


def _workspace_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workspace",
        type=Path,
        metavar="DIR",
        default=argparse.SUPPRESS,
        help=f"the workspace's folder (default: $PVLABEL_WORKSPACE, or ./{DEFAULT_WORKSPACE})",
    )


def _command(commands: Any, name: str, handler: str, summary: str, json: bool = True) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=summary)
    parser.set_defaults(handler=handler)
    _workspace_flag(parser)
    if json:
        parser.add_argument("--json", action="store_true", default=argparse.SUPPRESS, help="print one JSON document")
    return parser


def _serving(commands: Any) -> None:
    demo = _command(
        commands,
        "demo",
        "serving:demo",
        f"Build a synthetic workspace (./{DEFAULT_DEMO}) and serve it.",
        False,
    )
    serve = _command(commands, "serve", "serving:serve", "Serve a workspace.", False)
    serve.add_argument("--host", default="127.0.0.1", help="any but loopback needs accounts (default: %(default)s)")
    serve.add_argument("--sign-in", action="store_true", help="ask for a password on loopback too")
    serve.add_argument("--url", help="the address that people use, such as a proxy's; switches sign-in on")
    serve.add_argument("--oidc", type=Path, metavar="FILE", help="single sign-on: a TOML file with Streamlit's [auth]")
    serve.add_argument("--sign-in-hours", type=_positive("hours"), default=12, metavar="H", help="default: %(default)s")
    serve.add_argument(
        "--import-from",
        action="append",
        type=Path,
        metavar="DIR",
        help="a folder that pages may import from; repeat it (default: none with sign-in, any without)",
    )
    for parser in (demo, serve):
        parser.add_argument("--port", type=_whole(1, 65535), help="default: the first free one from 8501")
        parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _calibration_flags(parser: argparse.ArgumentParser) -> None:
    camera = parser.add_argument_group("corrections for a radiometric camera's files")
    camera.add_argument("--emissivity", type=float, metavar="E")
    camera.add_argument("--distance", type=float, metavar="METRES", dest="distance_m")
    camera.add_argument("--reflected", type=float, metavar="°C", dest="reflected_c", help="reflected temperature")
    camera.add_argument("--air", type=float, metavar="°C", dest="air_c", help="air temperature")
    camera.add_argument("--humidity", type=float, metavar="PERCENT", dest="humidity_percent")
    values = parser.add_argument_group("for TIFF, PNG, .npy and tables: value × scale + offset is a temperature")
    values.add_argument("--scale", type=float, metavar="S")
    values.add_argument("--offset", type=float, metavar="O")
    values.add_argument("--unit", choices=STATED_UNITS, help="of that temperature (default: celsius)")
    values.add_argument("--no-data", type=float, metavar="VALUE", help="the value that marks a missing pixel")


def _files(commands: Any) -> None:
    table = "a table with columns file and class, or a folder of folders named after classes"
    parser = _command(commands, "import", "dataset:import_", "Import files, folders and zips.")
    parser.add_argument("paths", nargs="*", type=Path, metavar="PATH")
    labels = parser.add_mutually_exclusive_group()
    labels.add_argument("--labels", type=Path, metavar="FILE", help=table)
    labels.add_argument("--no-labels", action="store_true", help="leave out the labels of a known layout")
    parser.add_argument("--masks", type=Path, metavar="PATH", help="masks in any known format: a file, folder or zip")
    parser.add_argument("--flight", metavar="NAME", help="default: the name of each folder or zip")
    _calibration_flags(parser)

    parser = _command(commands, "label", "dataset:label", "Apply a table of classes to imported images.")
    parser.add_argument("table", type=Path, metavar="TABLE", help=table)

    parser = _command(commands, "inspect", "flights:inspect", "Show what a file holds. Needs no workspace.")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--save", type=Path, metavar="OUT.npy", help="write the pixels, with NaN for no data")
    _calibration_flags(parser)

    parser = _command(commands, "flights", "flights:flights", "List the flights, or correct one's temperatures.")
    actions = parser.add_subparsers(metavar="[set FLIGHT | convert]")
    _command(actions, "convert", "flights:convert", "Turn DJI frames that are still counts into °C.")
    parser = _command(actions, "set", "flights:correct", "Correct a flight's temperatures. Labels stay as they are.")
    parser.add_argument("flight", metavar="FLIGHT")
    parser.add_argument("--reset", action="store_true", help="first drop the earlier corrections")
    _calibration_flags(parser)


def _dataset(commands: Any) -> None:
    _command(commands, "status", "dataset:status", "Count the images, labels and masks.")

    parser = _command(commands, "queue", "dataset:queue", "List the next images, without reserving them.")
    parser.add_argument("--count", type=_whole(0, 10**9), default=10, metavar="N", help="default: %(default)s")
    parser.add_argument("--task", choices=["classify", "mask"], default="classify")

    parser = _command(commands, "export", "dataset:export", "Write the current labels or masks.")
    parser.add_argument(
        "--format",
        required=True,
        metavar="F",
        help="csv, parquet, folders, png-masks, coco, yolo, cvat, label-studio or labelme",
    )
    parser.add_argument("--output", required=True, type=Path, metavar="PATH")
    parser.add_argument("--images", action="store_true", help="add the images, as float TIFF where they are in °C")
    parser.add_argument("--card", action="store_true", help="add a dataset card with counts and provenance")


def _models(commands: Any) -> None:
    parser = _command(commands, "train", "models:train", "Retrain, let the gate decide, and rescore the pool.")
    parser.add_argument("kind", choices=["classifier", "segmenter"])
    parser.add_argument("--recipe", action="append", metavar="R", help="repeat it, or use commas, to compare several")
    parser.add_argument(
        "--backend", default="local", metavar="B", help="local (the default), or modal to upload images"
    )
    parser.add_argument("--gpu", metavar="G", help="on Modal: L4 (the default), T4, A10, L40S, A100, H100 and others")
    parser.add_argument("--budget", type=float, metavar="SECONDS", help="the most time for training each recipe")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--from-scratch", action="store_true", help="do not start from the deployed model")

    parser = _command(commands, "recipes", "recipes:list_", "List the recipes. Needs no workspace.")
    parser.add_argument("kind", nargs="?", choices=["classifier", "segmenter"])

    parser = _command(commands, "predict", "models:predict", "Run the deployed models on new files.")
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    parser.add_argument("--output", required=True, type=Path, metavar="OUT.csv")
    parser.add_argument("--masks", type=Path, metavar="DIR", help="also write the segmenter's masks here")
    _calibration_flags(parser)

    parser = _command(commands, "models", "models:versions", "List the model versions, or deploy one.")
    actions = parser.add_subparsers(metavar="[deploy ID | export ID | starter]")
    parser = _command(actions, "deploy", "models:deploy", "Deploy or roll back.")
    parser.add_argument("id", metavar="ID")
    parser = _command(actions, "export", "onnx:export", "Write a version as ONNX, with its preprocessing.")
    parser.add_argument("id", metavar="ID")
    parser.add_argument("--output", required=True, type=Path, metavar="FILE.onnx")
    parser = _command(
        actions, "starter", "starter:switch", "Get suggestions from the classifier that ships with pvlabel."
    )
    parser.add_argument("--off", action="store_true", help="switch it off again")


def _sampling(commands: Any) -> None:
    parser = _command(commands, "strategy", "sampling:strategy", "Show the queue's strategies, or choose one.")
    parser.add_argument("name", nargs="?", metavar="NAME")
    parser.add_argument("--task", choices=["classify", "mask"], default="classify")
    parser.add_argument("--class", dest="class_name", metavar="CLASS", help="for more-of-class")
    parser.add_argument("--like", type=_whole(1, 10**15), metavar="ID", help="for more-like-image")
    parser.add_argument(
        "--retrain-every", type=_whole(0, 10**9), metavar="N", help="answers, while the app runs; 0 for never"
    )

    parser = _command(commands, "suspects", "sampling:suspects", "Look for wrong labels, and send them to Review.")
    parser.add_argument("--budget", type=_seconds, default=30, metavar="SECONDS", help="for each of three models")
    parser.add_argument("--seed", type=_whole(0, 10**9), default=0, metavar="N")

    parser = _command(commands, "simulate", "simulating:simulate", "Replay the loop, and compare strategies.")
    parser.add_argument("--task", choices=["classify", "mask"], default="classify")
    parser.add_argument("--strategy", action="append", metavar="S", help="repeat it; default: the default and random")
    parser.add_argument("--seeds", type=_whole(1, 100), default=3, metavar="N", help="default: %(default)s")
    parser.add_argument("--labels", type=_whole(10, 10**9), default=2000, metavar="N", help="to spend (%(default)s)")
    parser.add_argument("--batch", type=_whole(10, 10**9), default=250, metavar="N", help="a retrain (%(default)s)")
    parser.add_argument("--recipe", default="default", metavar="R")
    parser.add_argument("--budget", type=_seconds, metavar="SECONDS", help="for each retrain; default: the recipe's")
    parser.add_argument("--steps", type=_whole(1, 10**9), metavar="N", help="for each retrain, to be repeatable")
    parser.add_argument("--measure-on", choices=["test", "validation"], default="test")
    parser.add_argument("--jobs", type=_whole(1, 256), default=2, metavar="N", help="at once (%(default)s)")
    parser.add_argument("--output", type=Path, default=Path("simulation"), metavar="DIR", help="give it again to go on")


def _plant(commands: Any) -> None:
    parser = _command(commands, "detect", "plant:detect", "Find the modules in orthomosaics or frames, and add them.")
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH")
    parser.add_argument(
        "--template",
        action="append",
        type=_template,
        metavar="X,Y,W,H",
        help="a box round one module in the first file; repeat it for several kinds (default: one is proposed)",
    )
    parser.add_argument("--output", type=Path, metavar="OUT.geojson", help="write one feature for each module")
    parser.add_argument("--least-match", type=float, metavar="M", help="from 0 to 1; lower finds more")
    parser.add_argument("--cap", type=float, metavar="°C", help="hotter pixels count as this hot while matching")
    parser.add_argument("--afresh", action="store_true", help="drop unlabelled outlines that are not found again")
    parser.add_argument("--crs", metavar="CODE", help="an orthomosaic's coordinate system, such as EPSG:32633")
    parser.add_argument("--visible", type=Path, metavar="FILE", help="a visible-light orthomosaic of the same plant")
    parser.add_argument("--flight", metavar="NAME", help="default: the name of each folder or zip")
    _calibration_flags(parser)


def _report(commands: Any) -> None:
    parser = _command(commands, "report", "report:report", "Write the inspection report, or the repair crew's list.")
    formats = ".html, .pdf, .csv, .geojson or .kml; repeat it for several"
    parser.add_argument("--output", required=True, action="append", type=Path, metavar="PATH", help=formats)
    parser.add_argument("--flight", action="append", metavar="NAME", help="repeat it for several (default: all)")
    parser.add_argument("--save", action="store_true", help="keep the flags below for later reports and the app")
    terms = parser.add_argument_group("terms (default: as saved)")
    for flag, name, kind, metavar, meaning in (
        ("--plant", "plant_name", str, "NAME", "for the title"),
        ("--module-watts", "module_w", float, "W", "one module's rating"),
        ("--yield", "yield_kwh_kwp", float, "KWH", "a year, for each kWp"),
        ("--tariff", "tariff_per_kwh", float, "PRICE", "of a kWh"),
        ("--currency", "currency", str, "TEXT", "such as EUR"),
        ("--irradiance", "irradiance_w_m2", float, "W/M²", "where no log gives it"),
        ("--wind", "wind_m_s", float, "M/S", "where no log gives it"),
        ("--date", "flown_on", _day, "YYYY-MM-DD", "of the flight, where no file gives it"),
        ("--medium-from", "medium_from_k", float, "K", "the ΔT of medium severity"),
        ("--high-from", "high_from_k", float, "K", "the ΔT of high severity"),
        ("--class-2-from", "spot_class_2_from_k", float, "K", "IEC class 2, for a spot"),
        ("--area-class-2-from", "area_class_2_from_k", float, "K", "IEC class 2, for a module or substring"),
        ("--class-3-above", "spot_class_3_above_k", float, "K", "IEC class 3"),
        ("--exponent", "irradiance_exponent", float, "X", "for scaling ΔT to 1000 W/m²"),
        ("--least-irradiance", "least_irradiance_w_m2", float, "W/M²", "warn under this"),
        ("--most-wind", "most_wind_km_h", float, "KM/H", "warn over this"),
        ("--most-pixel", "most_pixel_cm", float, "CM", "warn over this"),
        ("--warm-from", "warm_module_from_k", float, "K", "list a module this far above its neighbours to be checked"),
        ("--pictures", "most_pictured", _whole(0, 100_000), "N", "how many findings get pictures"),
    ):
        terms.add_argument(flag, dest=name, type=kind, metavar=metavar, help=meaning)
    checks = "put the modules to be checked in the CSV, GeoJSON and KML too"
    terms.add_argument("--crew-checks", action=argparse.BooleanOptionalAction, help=checks)


def _users(commands: Any) -> None:
    parser = _command(commands, "user", "users:list_", "List the accounts, or change one.")
    actions = parser.add_subparsers(metavar="[list | add NAME | password NAME | role NAME ROLE | remove NAME]")
    _command(actions, "list", "users:list_", "List the accounts.")
    asking = "The password is asked for, or read from standard input."
    add = _command(actions, "add", "users:add", f"Add an account. {asking}")
    password = _command(actions, "password", "users:password", f"Set a password. {asking}")
    role = _command(actions, "role", "users:role", "Make someone an expert or a lead.")
    remove = _command(actions, "remove", "users:remove", "Remove an account. Its labels stay.")
    for parser in (add, password, role, remove):
        parser.add_argument("name", metavar="NAME")
    role.add_argument("role", choices=["expert", "lead"])
    add.add_argument("--role", choices=["expert", "lead"], help="default: lead for the first account, then expert")
    add.add_argument("--oidc", action="store_true", help="no password: NAME is an e-mail address at your provider")

    parser = _command(commands, "log", "users:log", "List deployments, class changes and account changes.")
    parser.add_argument("--count", type=_whole(1, 10**9), default=100, metavar="N", help="default: %(default)s")


def _upkeep(commands: Any) -> None:
    parser = _command(commands, "backup", "upkeep:backup", "Write the workspace to a zip, even while it is in use.")
    parser.add_argument("output", type=Path, metavar="OUT.zip")

    parser = _command(commands, "restore", "upkeep:restore", "Rebuild a workspace from a backup, in a new folder.")
    parser.add_argument("backup", type=Path, metavar="IN.zip")

    _command(commands, "check", "upkeep:check", "Look for missing and altered files.")

    parser = _command(commands, "prune", "upkeep:prune", "Clear away old snapshots, and models never deployed.")
    parser.add_argument("--dry-run", action="store_true", help="only list them")
    parser.add_argument(
        "--older-than", type=_whole(0, 36500), default=7, metavar="DAYS", help="since their run ended (%(default)s)"
    )


def _modal(commands: Any) -> None:
    parser = _command(commands, "modal", "modal:check", "Check that Modal is ready to train, or set it up.")
    actions = parser.add_subparsers(metavar="[deploy | clear]")
    _command(actions, "deploy", "modal:deploy", "Deploy this version's training code to your Modal account.")
    _command(actions, "clear", "modal:clear", "Remove this workspace's images and models from Modal.")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="pvlabel", description="Label thermal images of solar modules.")
    parser.add_argument("--version", action="version", version=f"pvlabel {version('pvlabel')}")
    parser.set_defaults(json=False)
    _workspace_flag(parser)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (_serving, _files, _dataset, _models, _sampling, _plant, _users, _report, _upkeep, _modal):
        add(commands)
    return parser
