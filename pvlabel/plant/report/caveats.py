"""What a reader must know before trusting a report's figures."""

from collections import Counter
from collections.abc import Callable, Iterator

from pvlabel.plant.records import PlantModule, is_likely
from pvlabel.plant.report.findings import irradiance_w_m2
from pvlabel.plant.report.report import Report
from pvlabel.plant.report.terms import Conditions
from pvlabel.plant.report.wording import VALUES, some_of
from pvlabel.reporting import counted
from pvlabel.thermal.frame import Unit

NOT_MERGED = "Sightings in overlapping frames are not merged."
_KM_H = 3.6


def caveats(report: Report) -> list[str]:
    return [*_classes(report), *_temperatures(report), *_weather(report), *_sightings(report), *_losses(report)]


def wind_m_s(module: PlantModule, entered: Conditions) -> float | None:
    return entered.wind_m_s if module.wind_m_s is None else module.wind_m_s


def _classes(report: Report) -> Iterator[str]:
    if report.synthetic:
        yield "This workspace is synthetic: its images were generated, and describe no real plant."
    modules = report.modules
    if unknown := sum(module.class_id is None for module in modules):
        yield (
            f"No expert or model has classified {unknown:,} of {counted(len(modules), 'module')}, "
            "so faults among them are not counted as findings."
        )
    if by_model := [finding for finding in report.findings if finding.module.said_by == "model"]:
        slight = sum(finding.iec_class == 1 for finding in by_model)
        yield (
            f"A model alone gave the class of {len(by_model):,} of {counted(len(report.findings), 'finding')}. "
            "Have an expert confirm them before parts are ordered."
            + f" In {slight:,} of them, ΔT is too slight to bear the model out (IEC class 1)."
            * bool(slight)
        )
    if empty := [scene.file for scene in report.scenes.values() if not scene.modules]:
        yield f"No module is outlined in {some_of(empty)}, so what is shown there was not inspected."


def _temperatures(report: Report) -> Iterator[str]:
    def lacking(unit: str) -> str:
        return _which(report, lambda module, _: module.unit == unit)

    for unit, values in VALUES.items():
        if which := lacking(unit):
            yield f"There is no ΔT and no severity for {which}: each image holds {values}, and both need °C."
    if which := _which(report, lambda module, _: module.unit == Unit.CELSIUS and not is_likely(module.median)):
        yield f"The temperatures of {which} are unlikely. If their scale or unit is wrong, so are ΔT and severity."


def _weather(report: Report) -> Iterator[str]:
    least, terms = report.terms.least_irradiance_w_m2, report.terms

    def dim(module: PlantModule, entered: Conditions) -> bool:
        return (irradiance := irradiance_w_m2(module, entered)) is not None and irradiance < least

    if which := _which(report, dim):
        yield f"Irradiance was under {least:g} W/m² for {which}. Faults can be missed, and ΔT reads too low."
    if which := _which(report, lambda module, entered: irradiance_w_m2(module, entered) is None):
        yield f"Irradiance is unknown for {which}. Under {least:g} W/m², faults can be missed and ΔT reads too low."
    if which := _which(report, lambda module, entered: (wind_m_s(module, entered) or 0) * _KM_H > terms.most_wind_km_h):
        yield f"The wind was over {terms.most_wind_km_h:g} km/h for {which}. It cools hot spots, so ΔT reads too low."
    coarse = [key for key, pixel_m in report.pixel_m.items() if round(100 * pixel_m, 1) > terms.most_pixel_cm]
    if coarse:
        yield (
            f"A pixel of {some_of([report.scenes[key].file for key in coarse])} covers more than "
            f"{terms.most_pixel_cm:g} cm, so small spots read too cool."
        )


def _sightings(report: Report) -> Iterator[str]:
    twice = "is listed, and its loss counted, once for each."
    if any(scene.modules and not scene.is_mosaic for scene in report.scenes.values()):
        yield f"{NOT_MERGED} A module that several frames show {twice}"
    if len(report.flights) > 1 or len(report.pixel_m) > 1:
        yield f"Flights and orthomosaics are not merged. A module that several of them show {twice}"


def _losses(report: Report) -> Iterator[str]:
    terms = report.terms
    for value, what, lacking in (
        (terms.module_w, "module rating", "watts, energy or money"),
        (terms.yield_kwh_kwp, "yield", "energy or money"),
        (terms.tariff_per_kwh, "tariff", "money"),
    ):
        if value is None and report.findings:
            yield f"No {what} was entered, so losses are not given in {lacking}."
            break
    if unpriced := Counter(finding.class_name for finding in report.findings if finding.loss is None):
        yield (
            f"The totals leave out {counted(unpriced.total(), 'finding')} of {some_of(list(unpriced))}, "
            "for which no range of loss is published."
        )


def _which(report: Report, holds: Callable[[PlantModule, Conditions], bool]) -> str:
    """Return how many modules of which flights this holds for, or nothing if there are none."""
    counts = {
        flight: count
        for flight, modules in report.flights.items()
        if (count := sum(holds(module, report.terms.conditions_of(flight)) for module in modules))
    }
    flights = f"flight{'s' * (len(counts) > 1)} {some_of(list(counts))}"
    return f"{counted(sum(counts.values()), 'module')} of {flights}" if counts else ""
