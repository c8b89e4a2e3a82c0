"""A report's totals, its conditions and its method."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from pvlabel.plant.records import Located, PlantModule
from pvlabel.plant.report.blocks import Figures, Table, Text
from pvlabel.plant.report.caveats import wind_m_s
from pvlabel.plant.report.findings import irradiance_w_m2, total_loss
from pvlabel.plant.report.report import Report
from pvlabel.plant.report.wording import NONE, POSITIONS, VALUES, extent, power, shortened, span, yearly
from pvlabel.reporting import counted
from pvlabel.store.labels import Severity

_POSITIONS = {
    Located.MOSAIC: "from the orthomosaic, and as accurate as it is",
    Located.PROJECTED: "projected from the camera's position, height and angles onto level ground, to some metres",
    Located.CAMERA: "the camera's: where the drone was, and not where the module is",
    Located.UNKNOWN: "unknown, since the files hold none",
}


def headline(report: Report) -> Figures:
    figures = [(f"{len(report.modules):,}", "modules inspected"), (f"{len(report.findings):,}", "findings")]
    if report.suspects:
        figures.append((f"{len(report.suspects):,}", "more to be checked"))
    if any(finding.iec_class for _, finding in report.numbered):
        which = "(IEC class 3)" if all(finding.iec_class for finding in report.findings) else "where ΔT is known"
        figures.append((f"{sum(finding.is_urgent for _, finding in report.numbered):,}", f"safety risks {which}"))
    if loss := total_loss(report.findings, report.terms):
        figures.append((power(loss), "power lost") if loss.power_w else (span(loss.share, ""), "modules' power lost"))
        figures += [(span(loss.energy_kwh, "kWh"), "energy lost a year")] if loss.energy_kwh else []
        figures += [(span(loss.money, report.terms.currency), "money lost a year")] if loss.money else []
    return Figures(figures)


def by_class(report: Report) -> Table:
    groups, rows = defaultdict(list), []
    for finding in report.findings:
        groups[finding.class_name].append(finding)
    losses = {name: total_loss(findings, report.terms) for name, findings in groups.items()}
    for name in sorted(groups, key=lambda name: -sum(loss.share) if (loss := losses[name]) else 0):
        loss, severities = losses[name], Counter(finding.severity for finding in groups[name])
        graded = [f"{severities[band]:,}" if set(severities) != {None} else NONE for band in reversed(Severity)]
        lost = span(loss.share, "modules") if loss and not loss.power_w else power(loss)
        rows.append([name, f"{len(groups[name]):,}", *graded, lost, *yearly(loss, report.terms)])
    counts = {"Class": 16, "Findings": 9, "High": 7, "Medium": 9, "Low": 7}
    return Table(counts | {"Power": 16, "Energy a year": 20, "Money a year": 18}, rows)


def conditions(report: Report) -> Table:
    columns = {"Flight": 18, "Date": 12, "Modules": 9, "Values": 13, "Irradiance": 17, "Wind": 12, "Air": 10}
    rows = [_conditions(report, flight, modules) for flight, modules in report.flights.items()]
    return Table(columns | {"Pixel": 9}, rows)


def _conditions(report: Report, flight: str, modules: Sequence[PlantModule]) -> list[str]:
    entered = report.terms.conditions_of(flight)
    days = sorted({day for m in modules if (day := m.taken_at.date() if m.taken_at else entered.flown_on)})
    irradiances = [value // 1 for module in modules if (value := irradiance_w_m2(module, entered)) is not None]
    winds = [value for module in modules if (value := wind_m_s(module, entered)) is not None]
    pixels_cm = [100 * size for key, size in report.pixel_m.items() if report.scenes[key].flight == flight]
    return [
        shortened(flight),
        " to ".join(dict.fromkeys(map(str, days[:1] + days[-1:]))) or "unknown",
        f"{len(modules):,}",
        ", ".join(sorted({VALUES.get(module.unit, "°C") for module in modules})),
        extent(irradiances, "W/m²") + _entered(entered.irradiance_w_m2, [m.irradiance_w_m2 for m in modules]),
        extent(winds, "m/s", 1) + _entered(entered.wind_m_s, [module.wind_m_s for module in modules]),
        extent([module.air_c for module in modules if module.air_c is not None], "°C"),
        extent(pixels_cm, "cm", 1),
    ]


def _entered(value: float | None, logged: Sequence[float | None]) -> str:
    return " (entered)" if value is not None and None in logged else ""


def positions(report: Report) -> Text:
    counts = Counter(module.located for module in report.modules)
    kinds = [f"For {counted(counts[k], 'module')} the position is {_POSITIONS[k]}." for k in POSITIONS if counts[k]]
    return Text(
        " ".join(kinds) + " Positions are latitude and longitude in WGS 84." * (set(counts) != {Located.UNKNOWN})
    )


def method(report: Report) -> list[Text]:
    terms, bands = report.terms, report.bands
    entered = [
        f"{what} of {value:,.10g} {unit}".strip()
        for what, value, unit in (
            ("a module rating", terms.module_w, "W"),
            ("a yield", terms.yield_kwh_kwp, "kWh per kWp a year"),
            ("a tariff", terms.tariff_per_kwh, f"{terms.currency} a kWh".strip()),
        )
        if value is not None
    ]
    texts = [
        "ΔT of a spot or a substring is its hottest pixel less the mean of the module's healthy area. ΔT of a whole "
        "module is its median less that of its neighbours. One kelvin (K) is a difference of one °C.",
        f"Severity is low under {bands.medium_from_k:g} K, medium from there, and high from {bands.high_from_k:g} K, "
        "as measured. An offline module is high whatever its ΔT.",
        "The IEC class follows the classes of abnormality of IEC TS 62446-3: 1 is too slight, 2 is an abnormality, "
        f"and 3 is a safety risk. Class 2 begins at {terms.spot_class_2_from_k:g} K for a spot, and at "
        f"{terms.area_class_2_from_k:g} K for a substring or a whole module. Class 3 is above "
        f"{terms.spot_class_3_above_k:g} K. For this, ΔT is scaled by 1000 W/m² over the irradiance, to the power of "
        f"{terms.irradiance_exponent:g}. An irradiance under {terms.least_irradiance_w_m2:g} W/m² counts as that "
        "much, and where it is unknown, ΔT is not scaled. This report does not claim compliance with the standard.",
        "Power lost is the module's rating times an empirical range for the class of fault, after Raptor Maps' power "
        "factors. It is an estimate, not a measurement, and leaves out what a module costs the rest of its string. "
        "Energy is that power times the yield, and money is that energy times the tariff."
        + f" Entered were {', '.join(entered)}."
        * bool(entered),
        "Findings are ranked by the middle of their range of loss, and then by ΔT. One with no published range is "
        "placed by severity. Each thermal picture has its own colour scale, from dark and cool to bright and hot.",
    ]
    return [Text(text) for text in texts]
