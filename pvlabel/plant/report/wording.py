"""How a finding is put into words, the same in every format."""

import math
import re
from collections.abc import Sequence

from pvlabel.plant.records import Located, PlantModule
from pvlabel.plant.report.faults import Range
from pvlabel.plant.report.findings import Against, Finding, Loss
from pvlabel.plant.report.terms import Terms
from pvlabel.thermal.frame import Unit

NONE = "–"
POSITIONS = {
    Located.MOSAIC: "from the orthomosaic",
    Located.PROJECTED: "projected from the camera",
    Located.CAMERA: "the camera's, not the module's",
    Located.UNKNOWN: "unknown",
}
VALUES: dict[str, str] = {Unit.COUNTS: "uncalibrated sensor counts", Unit.GRAY: "an 8-bit picture"}
_SAID_BY = {"expert": "Expert", "imported": "Imported label", "synthetic": "Synthetic label", "model": "Model"}


def printable(text: str) -> str:
    """Mark what XML and UTF-8 cannot hold, and what would reverse the text after it."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def shortened(text: str, longest: int = 300) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def some_of(names: Sequence[str], most: int = 4) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(f"“{shortened(name, 60)}”" for name in names[:most]) + more


def figure(value: float) -> str:
    """Return three significant digits, or two under 10: these are estimates."""
    if value <= 0:
        return "0"
    decimals = (1 if value < 10 else 2) - math.floor(math.log10(value))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def span(values: Range | None, unit: str, factor: float = 1) -> str:
    if values is None:
        return NONE
    return f"{'–'.join(dict.fromkeys(figure(value * factor) for value in values))} {unit}".strip()


def extent(values: Sequence[float], unit: str, decimals: int = 0) -> str:
    """Return the least and the most of what was measured."""
    if not values:
        return "unknown"
    return f"{' to '.join(dict.fromkeys(f'{value:,.{decimals}f}' for value in (min(values), max(values))))} {unit}"


def power(loss: Loss | None) -> str:
    if loss is None:
        return "no estimate"
    if loss.power_w is None:
        return span(loss.share, "%", 100) if loss.share[1] <= 1 else span(loss.share, "modules")
    return span(loss.power_w, "kW", 1 / 1000) if loss.power_w[1] >= 10_000 else span(loss.power_w, "W")


def yearly(loss: Loss | None, terms: Terms) -> tuple[str, str]:
    """Return the energy and the money."""
    return (span(loss.energy_kwh, "kWh"), span(loss.money, terms.currency)) if loss else (NONE, NONE)


def _power_in_full(loss: Loss | None) -> str:
    if loss is None:
        return "no published range for this class"
    share = f"{span(loss.share, '%', 100)} of the module's power"
    return f"{power(loss)}, or {share}" if loss.power_w else share


def fault(finding: Finding) -> str:
    if finding.is_fault:
        return finding.class_name
    return "Expert unsure" if finding.module.unsure else "Warm, cause unknown"


def said_by(module: PlantModule, named: bool = True) -> str:
    if module.said_by is None:
        return "Not classified"
    who = _SAID_BY.get(module.said_by, module.said_by)
    if named and module.author and module.said_by in ("expert", "model"):
        who += f" ({shortened(module.author, 60)})"
    if module.confidence is None or (module.said_by != "model" and not named):
        return who
    percent = f"{min(100 * module.confidence, 99):.0f} %"  # No model is certain.
    return f"{who}, {percent} confident" if module.said_by == "model" else f"{who}; the model gives it {percent}"


def why_no_delta_t(finding: Finding) -> str:
    if finding.delta_t_k is not None:
        return ""
    if finding.module.unit != Unit.CELSIUS:
        return f"No ΔT or severity: the image holds {VALUES[finding.module.unit]}, not °C."
    if finding.module.spot_delta_t_k is None:
        return "No ΔT or severity: the image is a whole frame, not one module, or it could not be read."
    return "No ΔT or severity: the module has no neighbours to compare it with."


def delta_t(finding: Finding) -> str:
    return NONE if finding.delta_t_k is None else f"{finding.delta_t_k + 0:+.1f} K"


def heat(finding: Finding) -> str:
    if finding.delta_t_k is None:
        return why_no_delta_t(finding)
    scaled = "" if finding.scaled_delta_t_k is None else f" ({finding.scaled_delta_t_k:+.1f} K scaled for irradiance)"
    return f"{delta_t(finding)} against its {finding.against}{scaled}"


def whole_module_warning(finding: Finding, terms: Terms) -> str:
    """A spot's ΔT says nothing of a module that is warm all over."""
    whole_k = round(finding.module.neighbours_delta_t_k or 0, 1)
    if finding.against is Against.HEALTHY_AREA and whole_k >= terms.warm_module_from_k:
        return f"The whole module is {whole_k:+.1f} K against its neighbours."
    return ""


def grade(finding: Finding) -> str:
    return f"{finding.severity}, IEC {finding.iec_class}" if finding.severity else NONE


def irradiance_warning(finding: Finding, terms: Terms) -> str:
    if finding.irradiance_w_m2 is None:
        return "Irradiance unknown."
    if finding.irradiance_w_m2 < terms.least_irradiance_w_m2:
        return f"Irradiance {math.floor(finding.irradiance_w_m2)} W/m², under {terms.least_irradiance_w_m2:g}."
    return ""


def place(module: PlantModule) -> str:
    if module.table is None:
        return ""
    within = " of its frame" * module.scene.startswith("frame")
    return f"table {module.table}{within}, row {module.row}, column {module.column}"


def position(module: PlantModule) -> str:
    if module.lat is None or module.lon is None:
        return POSITIONS[Located.UNKNOWN]
    return f"{module.lat:.6f}, {module.lon:.6f} ({POSITIONS[module.located]})"


def facts(finding: Finding, terms: Terms) -> list[tuple[str, str]]:
    """Return all that is said of one finding, as names and texts."""
    module, rated = finding.module, f"The expert rated it {finding.expert_severity}." if finding.expert_severity else ""
    graded = f"{finding.severity.capitalize()}; IEC class {finding.iec_class}." if finding.severity else ""
    said = said_by(module) if finding.is_fault or not finding.class_name else f"{finding.class_name}: {said_by(module)}"
    warnings = filter(None, (whole_module_warning(finding, terms), irradiance_warning(finding, terms)))
    lines = [
        ("Said by" if finding.is_fault else "Class", said),
        ("ΔT", f"{heat(finding)}{'.' * bool(graded)} {' '.join(warnings)}"),
        ("Severity", f"{graded} {rated}"),
        ("Loss", _power_in_full(finding.loss) if finding.is_fault else ""),
        ("A year", ", worth ".join(text for text in yearly(finding.loss, terms) if text != NONE)),
        ("Action", finding.action),
        ("Position", position(module)),
        ("Image", shortened(f"{module.file}, flight {finding.flight}")),
        ("Note", shortened(module.note or "")),
    ]
    return [(name, text.strip()) for name, text in lines if text.strip()]
