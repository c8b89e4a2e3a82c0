"""Classifiers and segmenters for thermal images: arrays in, arrays out.

Importing the package does not import PyTorch; using one of the names below does.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvmodels.bundle import load_bundle
    from pvmodels.errors import ModelError

__all__ = ["ModelError", "load_bundle"]

_HOMES = {"ModelError": "pvmodels.errors", "load_bundle": "pvmodels.bundle"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvmodels' has no attribute {name!r}")
    return resolve_name(f"{_HOMES[name]}:{name}")
