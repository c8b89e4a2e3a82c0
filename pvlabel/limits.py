"""How much an import or a cut takes on. Each limit is far beyond what real cameras and flights produce."""

from pvlabel.errors import BadFile

MAX_FILE_BYTES = 500_000_000
MAX_ZIP_FILES = 2_000_000
MAX_ZIP_EXPANSION = 200
"""Thermal files shrink to a fifth at best. A zip that holds little in all may shrink any amount."""
_LITTLE_BYTES = 100_000_000

MIN_MODULE_SIDE_PX = 4
MAX_MODULE_PIXELS = 8_000_000
MAX_MODULE_STRETCH = 6
"""How many times its longest side a straightened module may be. Only an outline near a triangle needs more."""

LARGEST_LONE_MODULE_PX = 128
"""An imported image with no longer side is taken for one module, and a larger one for a frame."""

TOO_LARGE = "If it is an orthomosaic, give it to `pvlabel detect` or the Plant page. Otherwise cut it into tiles."


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise BadFile(
            f"at {size / 1e6:,.0f} MB it is over the limit of {MAX_FILE_BYTES // 10**6} MB for one file. " + TOO_LARGE
        )


def check_expansion(files: int, packed: int, unpacked: int) -> None:
    if files > MAX_ZIP_FILES:
        raise BadFile(f"the zip holds {files:,} files, over the limit of {MAX_ZIP_FILES:,}. Split it.")
    if unpacked > max(_LITTLE_BYTES, MAX_ZIP_EXPANSION * packed):
        raise BadFile(
            f"it would expand from {packed / 1e6:,.1f} MB to {unpacked / 1e6:,.0f} MB, over the limit of "
            f"{MAX_ZIP_EXPANSION} times. If you trust it, unpack it and import the folder."
        )
