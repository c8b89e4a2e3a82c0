"""What the operator decides when starting the app: who must sign in, under which address, and what they may import."""

import ipaddress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from pvlabel.errors import PvlabelError


@dataclass(frozen=True)
class Policy:
    sign_in: bool = False
    sign_in_hours: float = 12
    any_host: bool = False
    """On a network with no address given, the app cannot know its own name."""
    url: str | None = None
    """The origin that people use, such as a proxy's."""
    import_from: tuple[Path, ...] | None = None
    """None allows any folder."""
    oidc: dict[str, Any] | None = field(default=None, repr=False)
    """Streamlit's ``[auth]`` section."""


OPEN = Policy()
"""For loopback: everyone gives a name, and may do everything."""


def is_loopback(name: str) -> bool:
    try:
        return name == "localhost" or ipaddress.ip_address(name).is_loopback
    except ValueError:
        return False


def origin_of(url: str) -> str:
    """Return an address as a browser names it in its Origin header."""
    try:
        parts = urlsplit(url.strip())
        if parts.scheme in ("http", "https") and parts.hostname and parts.path in ("", "/") and not parts.username:
            host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname.encode("idna").decode()
            usual = parts.port in (None, 443 if parts.scheme == "https" else 80)
            return f"{parts.scheme}://{host}" + ("" if usual else f":{parts.port}")
    except ValueError:
        pass
    raise PvlabelError(f"{url} is not an address such as https://pvlabel.example.com. The app cannot run under a path.")
