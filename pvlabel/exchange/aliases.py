"""What an image may have been called before an annotation tool, or a dataset's layout, changed its path."""

import re
from collections.abc import Iterator

from pvlabel.exchange.paths import path_parts

_LAYOUT = re.compile(r"masks?|labels?|annotations?|gt|segmentation\w*|images?|imgs?|jpegimages|thermal")
_SPLIT = re.compile(r"(train|val|valid|validation|test)\d*|default")
_EXTENSION = re.compile(r"\.(jpe?g|png|tiff?|npy|bmp|webp|csv)$", re.IGNORECASE)
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}(-|__)")
_ROBOFLOW_ENDING = re.compile(r"_(jpe?g|png|tiff?)\.rf\.\w+$", re.IGNORECASE)


def aliases(path: str) -> Iterator[str]:
    """Yield the path, and then ever looser forms of it. A folder that may be a flight is never dropped."""
    *folders, last = [part for part in path_parts(path) if part != ".."] or [""]
    bare = _EXTENSION.sub("", last)
    unprefixed = _UPLOAD_PREFIX.sub("", last)
    lasts = [last, bare, unprefixed, _ROBOFLOW_ENDING.sub("", _EXTENSION.sub("", unprefixed))]
    layout = [at for at, folder in enumerate(folders) if is_layout(folder)]
    places = [folders]
    for at in layout:
        places += [[*folders[:at], "images", *folders[at + 1 :]], folders[at + 1 :]]
    places.append([folder for folder in places[-1] if not _SPLIT.fullmatch(folder.casefold())])
    yield from dict.fromkeys("/".join([*place, name]) for name in lasts for place in places)


def is_layout(folder: str) -> bool:
    """Return whether datasets use this folder's name for a kind of file, as they do ``masks``."""
    return _LAYOUT.fullmatch(folder.casefold()) is not None


def as_uploaded(path: str) -> str:
    """Return a path as Label Studio stores an upload: spaces become underscores, and punctuation goes."""
    folder, slash, name = path.rpartition("/")
    return folder + slash + (re.sub(r"[^-\w.]", "", name.strip().replace(" ", "_")).strip(".") or name)
