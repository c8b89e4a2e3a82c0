"""Running the finders over scenes, with the user's templates or with proposed ones."""

from collections.abc import Sequence
from contextlib import suppress

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.frames import load_frame
from pvlabel.importing.outcome import Outcome
from pvlabel.plant.finding import in_frames, in_mosaics
from pvlabel.plant.finding.found import Found, NothingFound, Tuning
from pvlabel.plant.finding.mosaic.bands import Banded
from pvlabel.plant.outlines import outline_of
from pvlabel.plant.outlining import Outlining
from pvlabel.plant.scenes import Scenes, georeference, key_of
from pvlabel.reporting import Progress, counted
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.mosaics import StoredMosaic
from pvlabel.thermal.straightening import Outline

_NO_MATCH = (
    "the template matches nothing. Draw the box closely round one whole, healthy module that has neighbours, "
    "or lower the least match. In a close-up, click each module's four corners on the Plant page."
)
_FRAMES_TRIED = 12


def propose(store: Store, source: StoredMosaic | Image) -> Outline:
    if isinstance(source, Image):
        return in_frames.propose(load_frame(store, source).pixels)
    return in_mosaics.propose(Scenes(store).opened(source), georeference(source).aspect)


class Detection:
    """One run. A template is the key of the scene that it was drawn on, and its corners."""

    def __init__(self, store: Store, by: str, tuning: Tuning, afresh: bool, progress: Progress) -> None:
        self._store, self._scenes = store, Scenes(store)
        self._by, self._tuning, self._afresh, self._progress = by, tuning, afresh, progress
        self.outcome = Outcome()

    def run(self, keys: Sequence[str], templates: Sequence[tuple[str, Outline]]) -> Outcome:
        if (least := self._tuning.least_match) is not None and not 0 < least <= 1:
            raise PvlabelError(f"The least match is {least:g}. Give a number above 0 and up to 1, such as 0.5.")
        drawn = [_checked(self._scenes.source(key), corners) for key, corners in templates]
        sources = [self._scenes.source(key) for key in dict.fromkeys(keys)]
        flights: dict[str, list[Image]] = {}
        for source in sources:
            if isinstance(source, Image):
                flights.setdefault(source.flight, []).append(source)
            else:
                self._in_mosaic(source, [outline for on, outline in drawn if on == source])
        on_frames = [(on, outline) for on, outline in drawn if isinstance(on, Image)]
        for frames in flights.values():
            self._in_frames(frames, on_frames)
        return self.outcome

    def _in_mosaic(self, mosaic: StoredMosaic, templates: Sequence[Outline]) -> None:
        try:
            templates = templates or [propose(self._store, mosaic)]
            opened, aspect = self._scenes.opened(mosaic), georeference(mosaic).aspect
            raster = Banded(opened) if opened.in_wide_strips else opened
            found = in_mosaics.find_modules(raster, templates, self._tuning, self._progress, aspect)
            self._take(mosaic, found)
        except (NothingFound, BadFile) as error:
            self.outcome.refused.append(f"{mosaic.file}: {error}")

    def _in_frames(self, frames: Sequence[Image], templates: Sequence[tuple[Image, Outline]]) -> None:
        patterns = []
        for frame, outline in templates or self._proposed(frames):
            try:
                patterns.append(in_frames.pattern_of(load_frame(self._store, frame).pixels, outline))
            except NothingFound as error:
                self.outcome.refused.append(f"{frame.file}: {error}")
        empty = []
        for done, frame in enumerate(frames if patterns else []):
            self._progress("Finding modules", done, len(frames))
            try:
                found = in_frames.find_modules(load_frame(self._store, frame).pixels, patterns, self._tuning)
            except PvlabelError as error:
                self.outcome.refused.append(str(error))
                continue
            if found:
                self._take(frame, found)
            else:
                empty.append(frame)
            self._progress("Finding modules", done + 1, len(frames))
        if len(empty) == len(frames):
            self.outcome.refused.append(f"{_named(frames)}: {_NO_MATCH}")
        else:
            self.outcome.notes += [f"{frame.file}: no module was found in it." for frame in empty]

    def _proposed(self, frames: Sequence[Image]) -> list[tuple[Image, Outline]]:
        """A flight often begins and ends away from the plant, so frames from all of it are tried."""
        for frame in frames[:: -(-len(frames) // _FRAMES_TRIED)]:
            with suppress(PvlabelError):
                return [(frame, propose(self._store, frame))]
        self.outcome.refused.append(
            f"{_named(frames)}: no repeating module was recognised. Draw a box round one (--template X,Y,W,H), "
            "or, in a close-up, click each module's four corners on the Plant page."
        )
        return []

    def _take(self, source: StoredMosaic | Image, found: Sequence[Found]) -> None:
        changes = Outlining(self._store).take(key_of(source), found, self._by, self._afresh, self._progress)
        self.outcome.modules += len(changes.new)
        self.outcome.found_again += len(changes.again)
        if changes.dropped:
            replaced = counted(len(changes.dropped), "unlabelled outline")
            self.outcome.notes.append(f"{source.file}: {replaced} of an earlier detection dropped.")


def _checked(source: StoredMosaic | Image, corners: Outline) -> tuple[StoredMosaic | Image, Outline]:
    try:
        return source, outline_of(corners, source.width, source.height)
    except PvlabelError as error:
        raise PvlabelError(f"{source.file}: the template cannot be used. {error}") from error


def _named(frames: Sequence[Image]) -> str:
    return frames[0].file if len(frames) == 1 else f"The {len(frames):,} frames of {frames[0].flight}"
