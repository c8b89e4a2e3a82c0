"""The names of timm's models, read from its source, because importing timm would import PyTorch."""

import re
from difflib import get_close_matches
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from pvmodels.errors import ModelError

_REGISTERED = re.compile(r"@register_model\b.*\s+def (\w+)")


@cache
def architectures() -> frozenset[str]:
    spec = find_spec("timm")
    files = Path(spec.origin).with_name("models").rglob("*.py") if spec and spec.origin else ()
    return frozenset(name for file in files for name in _REGISTERED.findall(file.read_text(encoding="utf-8")))


def check_name(model: str) -> None:
    """Refuse an unknown architecture before a run starts. Where timm ships without source, the job does it."""
    architecture, known = model.partition(".")[0], architectures()
    if known and architecture not in known:
        near = get_close_matches(architecture.lower(), sorted(known), n=5)
        hint = f"Did you mean {', '.join(near)}?" if near else "Name one as in timm:resnet18."
        raise ModelError(f"timm has no model called {architecture!r}. {hint} timm.list_models() gives them all.")
