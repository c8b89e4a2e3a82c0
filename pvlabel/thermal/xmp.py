"""Single values from an XMP packet. Cameras write broken XML, so it is searched rather than parsed."""

import math
import re


def xmp_text(packet: bytes, *names: str) -> str:
    """Return the first of these properties that has a value, as attribute or element, in any namespace."""
    for name in names if packet else ():
        pattern = rb":%b(?:\s{0,9}=\s{0,9}[\"']|>)([^<\"']{1,200})" % name.encode()
        found = re.search(pattern, packet, re.IGNORECASE)
        if found and (text := found[1].decode(errors="replace").strip()):
            return text
    return ""


def xmp_number(packet: bytes, *names: str) -> float | None:
    try:
        number = float(xmp_text(packet, *names))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
