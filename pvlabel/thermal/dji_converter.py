"""°C for DJI's files, from a converter that the user installs. It only ever runs as a separate program."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.files import scratch_folder
from pvlabel.thermal import jpeg
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.readers import dji, tiff
from pvlabel.thermal.scaling import without_impossible

_CLI, _SDK = "dji-thermal-cli", "dji_irp"
_SHARED_FLAGS = {"emissivity": "--emissivity", "distance_m": "--distance", "humidity_percent": "--humidity"}
_CLI_FLAGS = _SHARED_FLAGS | {"reflected_c": "--reflected-temp", "air_c": "--ambient-temp"}
_SDK_FLAGS = _SHARED_FLAGS | {"reflected_c": "--reflection", "air_c": "--ambient"}
_TIMEOUTS_IN_A_ROW = 3


@dataclass(frozen=True)
class _Job:
    source: Path
    output: Path
    shape: tuple[int, ...]
    header: jpeg.Header


@dataclass(frozen=True)
class _Exit:
    code: int | None
    """None if the program had to be stopped."""
    lines: list[str]

    def about(self, job: _Job) -> str:
        """Return what the program said about one file, less the file's temporary name."""
        for line in reversed(self.lines):
            if job.source.name in line and not line.startswith("[ok]"):
                said = " ".join(word for word in line.split() if job.source.name not in word)
                return (said[1:-1] if said.startswith("[") and said.endswith("]") else said).strip(":. ")
        return ""

    def cause(self, job: _Job) -> str:
        if self.code is None:
            return "it did not finish in time"
        errors = [line for line in self.lines if "error" in line.lower()]
        return self.about(job) or (errors[:1] or self.lines[-1:] or [f"exit status {self.code}"])[0].rstrip(".")


@dataclass(frozen=True)
class Converter:
    path: Path
    start_timeout_s: float = 30.0
    file_timeout_s: float = 10.0

    @property
    def name(self) -> str:
        return _SDK if _SDK in self.path.name.lower() else _CLI

    def convert(self, files: Sequence[bytes], calibration: Calibration) -> list[Pixels | BadFile]:
        """Return for each file its °C, turned and shaped like its counts, or the reason why there are none."""
        results: dict[int, Pixels | BadFile] = {}
        with scratch_folder() as folder:
            jobs = {}
            for number, data in enumerate(files):
                try:
                    jobs[number] = self._prepare(data, folder, number)
                except BadFile as error:
                    results[number] = error
            if jobs and calibration.air_c is not None and not self._takes_air_temperature(folder):
                calibration = replace(calibration, air_c=None)
            batch = self._run(_cli_arguments("in", calibration), folder, len(jobs)) if self._batches(jobs) else None
            timeouts = 0
            for number, job in jobs.items():
                ended, values = batch, self._output(job)
                # One file can bring a batch down, so those that the batch never got to have a run of their own.
                if ended is None or (values is None and ended.code != 0 and not ended.about(job)):
                    ended = self._alone(job, folder, calibration) if timeouts < _TIMEOUTS_IN_A_ROW else _Exit(None, [])
                    timeouts = timeouts + 1 if ended.code is None else 0
                    values = self._output(job)
                results[number] = self._refusal(job, ended) if values is None else job.header.tags().upright(values)
        return [results[number] for number in range(len(files))]

    def _takes_air_temperature(self, folder: Path) -> bool:
        """Older SDKs have no air temperature in their model, and would refuse every file over the flag."""
        return self.name == _CLI or any(_SDK_FLAGS["air_c"] in line for line in self._run(["--help"], folder, 0).lines)

    def _batches(self, jobs: dict[int, _Job]) -> bool:
        return self.name == _CLI and len(jobs) > 1

    def _prepare(self, data: bytes, folder: Path, number: int) -> _Job:
        header = jpeg.read_header(data)
        shape = dji.sensor_counts(header).shape
        stem = f"frame{number:06}"
        output = f"{stem}_temp_c.tiff" if self.name == _CLI else f"{stem}.raw"
        job = _Job(folder / "in" / f"{stem}.jpg", folder / "out" / output, shape, header)
        job.source.parent.mkdir(exist_ok=True)
        job.output.parent.mkdir(exist_ok=True)
        job.source.write_bytes(data)
        return job

    def _alone(self, job: _Job, folder: Path, calibration: Calibration) -> _Exit:
        source = str(job.source.relative_to(folder))
        if self.name == _CLI:
            return self._run(_cli_arguments(source, calibration), folder, 1)
        measure = ["-s", source, "-a", "measure", "-o", str(job.output.relative_to(folder)), "--measurefmt", "float32"]
        return self._run(measure + _flags(_SDK_FLAGS, calibration), folder, 1)

    def _output(self, job: _Job) -> Pixels | None:
        try:
            data = job.output.read_bytes()
            if self.name == _CLI:
                values = tiff.read(data, AS_STATED, upright=False).pixels
            else:
                values = without_impossible(np.frombuffer(data, "<f4").reshape(job.shape))
        except (OSError, ValueError, BadFile):
            return None
        return values if values.shape == job.shape and not np.isnan(values).all() else None

    def _refusal(self, job: _Job, ended: _Exit) -> BadFile:
        return BadFile(
            f"{self.name} gave no temperatures for it ({ended.cause(job)[:300]}). "
            "Keep corrections within the camera's range, update the converter, or copy the file from the camera again."
        )

    def _run(self, arguments: list[str], folder: Path, count: int) -> _Exit:
        # A file rather than a pipe, which a stray worker of the program could hold open.
        with tempfile.TemporaryFile() as log:
            try:
                process = subprocess.Popen(
                    [self.path, *arguments],
                    cwd=folder,
                    env=self._environment(),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            except OSError as error:
                return _Exit(1, [f"it could not be started: {error.strerror}"])
            try:
                code: int | None = process.wait(self.start_timeout_s + count * self.file_timeout_s)
            except subprocess.TimeoutExpired:
                code = None
            finally:
                _stop(process)
            log.seek(0)
            lines = log.read(2**22).decode(errors="replace").splitlines()
        return _Exit(code, [line.strip() for line in lines if line.strip()])

    def _environment(self) -> dict[str, str]:
        # The converter has a Python of its own, which must not be pointed at our packages.
        environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}
        if self.name == _SDK:  # The SDK ships its libraries beside the program.
            folders = (str(self.path.resolve().parent), environment.get("LD_LIBRARY_PATH"))
            environment["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, folders))
        return environment


def find_converter(named: str | None) -> Converter | None:
    """Return the converter that the settings name, else one on the PATH, else None."""
    if not named:
        found = shutil.which(_CLI) or shutil.which(_SDK)
    elif not (found := shutil.which(os.path.expanduser(named))):  # noqa: PTH111 (Path would drop a leading "./")
        raise PvlabelError(
            f"dji_converter in pvlabel.toml is {named!r}, which is not a program that can be run. "
            f"Give the full path of {_CLI} or {_SDK}, or remove the setting."
        )
    return Converter(Path(found).absolute()) if found else None


def _cli_arguments(source: str, calibration: Calibration) -> list[str]:
    # Left alone it would take the laser rangefinder's distance, and disagree with DJI's own software.
    distance = ["--distance", "embedded"] if calibration.distance_m is None else []
    process = ["process", "--input-dir", source, "--output-dir", "out", "--output", "temp_c:tiff"]
    return process + distance + _flags(_CLI_FLAGS, calibration)


def _flags(names: dict[str, str], calibration: Calibration) -> list[str]:
    given = calibration.given()
    return [word for name, flag in names.items() if name in given for word in (flag, f"{given[name]:g}")]


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the program and its workers, unless it has ended by itself."""
    if process.poll() is None:
        if sys.platform != "win32":
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
