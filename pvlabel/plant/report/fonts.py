"""The typeface of the PDF and the maps. It comes from a package, so a report looks the same on any machine."""

from importlib.resources import files

REGULAR, BOLD = (str(files("font_roboto") / "files" / f"Roboto-{weight}.ttf") for weight in ("Regular", "Bold"))
