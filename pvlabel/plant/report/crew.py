"""The repair crew's files: CSV, GeoJSON and KML."""

import html
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from pvlabel.exchange.text import writing_csv
from pvlabel.files import write_whole
from pvlabel.plant.features import feature_of
from pvlabel.plant.report import wording
from pvlabel.plant.report.blocks import COLOURS
from pvlabel.plant.report.caveats import NOT_MERGED, caveats
from pvlabel.plant.report.findings import Finding
from pvlabel.plant.report.pictures import Pictures
from pvlabel.plant.report.report import Report

_LOSSES = {"share": "loss_share", "power_w": "loss_w", "energy_kwh": "loss_kwh_year", "money": "loss_money_year"}
COLUMNS = (
    *("rank", "number", "status", "class", "said_by", "author", "confidence", "delta_t_k", "delta_t_against"),
    *("severity", "iec_class", "action", "flight", "file", "table", "row", "column", "lat", "lon", "position"),
    *(f"{name}_{end}" for name in _LOSSES.values() for end in ("min", "max")),
    *("currency", "irradiance_w_m2", "scaled_delta_t_k", "expert_severity", "note", "warning", "id", "module"),
    *("unit", "mean", "median", "minimum", "maximum", "std", "variance"),
)


def write_csv(report: Report, _: Pictures, path: Path) -> None:
    with writing_csv(path, COLUMNS) as write:
        for _number, _finding, feature in _features(report):
            write(feature["properties"][name] for name in COLUMNS)


def write_geojson(report: Report, _: Pictures, path: Path) -> None:
    features = [feature for *_, feature in _features(report)]
    collection = {"type": "FeatureCollection", "name": report.title, "warnings": caveats(report), "features": features}
    write_whole(path, json.dumps(collection, allow_nan=False).encode())


def write_kml(report: Report, _: Pictures, path: Path) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _describe(document, report.title, caveats(report))
    for severity, colour in COLOURS.items():
        style, abgr = SubElement(document, "Style", id=severity or "none"), bytes.fromhex(colour[1:])[::-1].hex()
        for part, alpha in (("IconStyle", "ff"), ("LineStyle", "ff"), ("PolyStyle", "66")):
            SubElement(SubElement(style, part), "color").text = alpha + abgr
    for number, finding, feature in _features(report):
        mark, properties = SubElement(document, "Placemark"), feature["properties"]
        lines = [wording.place(finding.module), *map(": ".join, wording.facts(finding, report.terms))]
        _describe(mark, f"{number}. {wording.fault(finding)}", list(filter(None, lines)))
        SubElement(mark, "styleUrl").text = f"#{finding.severity or 'none'}"
        if feature["geometry"] is not None:
            _locate(mark, (properties["lon"], properties["lat"]), feature["geometry"])
    write_whole(
        path, b'<?xml version="1.0" encoding="UTF-8"?>\n' + wording.printable(tostring(root, "unicode")).encode()
    )


def _describe(element: Element, name: str, lines: list[str]) -> None:
    """Viewers read a description as HTML, and some a name too, though others would show its escapes."""
    SubElement(element, "name").text = name.replace("<", "\u2039").replace(">", "\u203a")
    SubElement(element, "description").text = "<br>".join(html.escape(line, quote=False) for line in lines)


def _locate(mark: Element, point: tuple[float, float], geometry: dict[str, Any]) -> None:
    """A pin is what a phone navigates to, and the outline shows which module it means."""
    parent = SubElement(mark, "MultiGeometry") if geometry["type"] == "Polygon" else mark
    shapes = [(SubElement(parent, "Point"), [point])]
    if parent is not mark:
        ring = SubElement(SubElement(SubElement(parent, "Polygon"), "outerBoundaryIs"), "LinearRing")
        shapes.append((ring, geometry["coordinates"][0]))
    for shape, points in shapes:
        SubElement(shape, "coordinates").text = " ".join(f"{lon:.8f},{lat:.8f}" for lon, lat in points)


def _features(report: Report) -> Iterator[tuple[str, Finding, dict[str, Any]]]:
    for number, finding in report.numbered:
        if not (finding.is_fault or finding.is_urgent or report.terms.crew_checks):
            continue
        feature = feature_of(finding.module, report.scenes.get(finding.module.scene))
        rank = int(number) if finding.is_fault else None
        feature["properties"] = {"rank": rank, "number": number} | _properties(report, finding) | feature["properties"]
        yield number, finding, feature


def _properties(report: Report, finding: Finding) -> dict[str, Any]:
    module = finding.module
    losses: dict[str, float | None] = {}
    for field, name in _LOSSES.items():
        ends = getattr(finding.loss, field, None) or (None, None)
        losses |= {f"{name}_{end}": value and round(value, 4) for end, value in zip(("min", "max"), ends, strict=True)}
    warnings = (
        "Synthetic." * report.synthetic,
        wording.why_no_delta_t(finding),
        wording.whole_module_warning(finding, report.terms),
        wording.irradiance_warning(finding, report.terms),
        NOT_MERGED * module.scene.startswith("frame"),
    )
    return {
        "status": "finding" if finding.is_fault else "check",
        "class": finding.class_name or None,
        "said_by": module.said_by,
        "author": module.author,
        "confidence": module.confidence and round(module.confidence, 4),
        "delta_t_k": finding.delta_t_k,
        "delta_t_against": finding.against,
        "severity": finding.severity,
        "iec_class": finding.iec_class,
        "action": finding.action,
        "flight": finding.flight,
        **losses,
        "currency": report.terms.currency or None,
        "irradiance_w_m2": finding.irradiance_w_m2,
        "scaled_delta_t_k": finding.scaled_delta_t_k,
        "expert_severity": finding.expert_severity,
        "note": module.note,
        "warning": " ".join(filter(None, warnings)) or None,
    }
