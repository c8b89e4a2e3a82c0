"""Which masks come with an import: those that the user names, or those of pvlabel's own exports."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from pvlabel.errors import PvlabelError
from pvlabel.importing.given_masks import MaskSet, find_masks
from pvlabel.importing.layouts import marks_an_export
from pvlabel.importing.sources import Entry


def open_masks(named: Path | None, paths: Sequence[Path], entries: Sequence[Entry], opened: ExitStack) -> list[MaskSet]:
    """Look into our own exports unasked, or their masks and previews would pass for frames."""
    if named is not None:
        return [opened.enter_context(find_masks(_spelt_as(named, paths)))]
    marked = [entry.where for entry in entries if marks_an_export(entry)]
    found = []
    for path in paths:
        if any(Path(where).is_relative_to(path.expanduser()) for where in marked):
            with suppress(PvlabelError):  # An export of classes alone has no masks.
                found.append(opened.enter_context(find_masks(path)))
    return found


def _spelt_as(masks: Path, sources: Sequence[Path]) -> Path:
    """Name the masks by way of the source that holds them, so that both listings call a file the same."""
    real = masks.expanduser().resolve()
    for source in sources:
        if real.is_relative_to(held := source.expanduser().resolve()):
            return source / real.relative_to(held)
    return masks
