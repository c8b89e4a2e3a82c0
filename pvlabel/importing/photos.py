"""Attaching a drone's visible-light photo to the thermal frame that was taken with it."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

from PIL import Image as Picture
from PIL import ImageOps

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.importing.admitting import keep_original
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.importing.splits import distance_m
from pvlabel.store import attachments, images
from pvlabel.store.folder import Store
from pvlabel.store.images import Name
from pvlabel.store.session import Row, Session
from pvlabel.thermal.frame import Capture

_SAME_NAME_WITHIN = timedelta(seconds=10)
_SAME_MOMENT = timedelta(seconds=2)
_SAME_PLACE_M = 15
_LENS = re.compile(r"_(t|r|v|w|z|thrm|wide|zoom|rgb|ir|vis|thermal|visible)(?=_|$)|_\d{14}(?=_)|^(irx|max|ir|dc)_")


def shot_name(file: str) -> str:
    """Return a file's name without the marks of its lens, and without DJI's time, which differs by lens."""
    return _LENS.sub("", posixpath.splitext(posixpath.basename(file))[0].lower())


def attach_photos(
    store: Store, photos: Sequence[tuple[Entry, Capture, str]], frames: Sequence[Name], outcome: Outcome
) -> None:
    """Pair each photo with a frame of this import or of the workspace. One that has none is refused."""
    by_shot = defaultdict(list)
    for name in frames if photos else []:
        by_shot[shot_name(name.file)].append(name)
    for entry, capture, refusal in photos:
        with store.database.read() as db:
            image_id = _by_name(db, entry, capture, by_shot[shot_name(entry.file)]) or _by_time(db, entry, capture)
        try:
            if image_id is None:
                raise BadFile(refusal)
            original = keep_original(store, entry, entry.read())
        except BadFile as error:
            outcome.refused.append(f"{entry.where}: {error}")
            continue
        with store.database.write() as db:
            new = attachments.add_photo(db, image_id, entry.file, original)
        outcome.photos += new
        outcome.duplicates += not new


def _by_name(db: Session, photo: Entry, capture: Capture, namesakes: Sequence[Name]) -> int | None:
    if capture.taken_at is not None:
        times = images.times_of(db, [name.image_id for name in namesakes])
        apart = {image_id: abs(moment - capture.taken_at) for image_id, moment in times.items()}
        namesakes = [name for name in namesakes if apart.get(name.image_id, timedelta()) <= _SAME_NAME_WITHIN]
    beside = [name for name in namesakes if _folder(name.flight, name.file) == _folder(photo.flight, photo.file)]
    ids = {name.image_id for name in beside or namesakes}
    return ids.pop() if len(ids) == 1 else None


def _by_time(db: Session, photo: Entry, capture: Capture) -> int | None:
    """Return the frame nearest in time, of those in the same folder, at the same place or of the same name."""
    if (moment := capture.taken_at) is None:
        return None
    ranked = []
    for row in images.taken_between(db, moment - _SAME_MOMENT, moment + _SAME_MOMENT):
        placed = capture.lat is not None and row["lat"] is not None
        if distance_m(capture, Capture(lat=row["lat"], lon=row["lon"])) > _SAME_PLACE_M:
            continue
        namesake = shot_name(row["file"]) == shot_name(photo.file)
        if placed or namesake or _folder(row["flight"], row["file"]) == _folder(photo.flight, photo.file):
            ranked.append(
                ((not namesake, abs(row["taken_at"] - moment), _numbers_apart(row["file"], photo.file)), row["id"])
            )
    ranked.sort()
    return ranked[0][1] if len(ranked) == 1 or (ranked and ranked[0][0] < ranked[1][0]) else None


def _folder(flight: str, file: str) -> tuple[str, str]:
    return flight, posixpath.dirname(file)


def _numbers_apart(first: str, second: str) -> int:
    a, b = (int((re.findall(r"\d{1,9}", shot_name(file)) or [0])[-1]) for file in (first, second))
    return abs(a - b)


def read_photo(store: Store, photo: Row, side: int) -> Picture.Image:
    """Return an attached photo, upright and no larger than this."""
    try:
        with Picture.open(store.original_path(photo["original"])) as picture:
            picture.thumbnail((side, side))
            return ImageOps.exif_transpose(picture).convert("RGB")
    except (OSError, Picture.DecompressionBombError) as error:
        raise PvlabelError(f"{photo['file']}: the photo cannot be shown ({error}).") from error
