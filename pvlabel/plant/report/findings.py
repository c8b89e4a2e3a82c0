"""Judging modules: ΔT, severity, class of abnormality, loss and what to do. No pixel is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from pvlabel.plant.records import PlantModule
from pvlabel.plant.report.faults import UNKNOWN, Extent, Fault, Range, faults_of
from pvlabel.plant.report.terms import Conditions, Terms
from pvlabel.store.classes import ModuleClass
from pvlabel.store.labels import Severity
from pvlabel.store.preferences import Preferences
from pvlabel.thermal.frame import Unit

NOMINAL_W_M2 = 1000.0
_URGENT = "Act at once: this heat is a safety risk. "
_RANKED_AS = {Severity.HIGH: 1.0, Severity.MEDIUM: 0.25, None: 0.25, Severity.LOW: 0.05}
"""Where a finding with no range of loss stands among the others. These shares are never reported."""


class Against(StrEnum):
    HEALTHY_AREA = "healthy area"
    NEIGHBOURS = "neighbours"


@dataclass(frozen=True)
class Loss:
    """The least and the most. Each is None if the terms lack what it needs."""

    share: Range
    """In modules' worth of power."""
    power_w: Range | None
    energy_kwh: Range | None
    money: Range | None
    """Both in a year."""


@dataclass(frozen=True, slots=True)
class Finding:
    module: PlantModule
    flight: str
    is_fault: bool
    """False for a module that is only to be checked."""
    class_name: str
    """Empty for a module that is only to be checked, and that no model has classified."""
    delta_t_k: float | None
    against: Against | None
    irradiance_w_m2: float | None
    scaled_delta_t_k: float | None
    """At 1000 W/m². None if the irradiance is unknown."""
    severity: Severity | None
    iec_class: int | None
    loss: Loss | None
    action: str

    @property
    def is_urgent(self) -> bool:
        return self.iec_class == 3

    @property
    def expert_severity(self) -> str | None:
        return self.module.expert_severity if self.module.unit == Unit.CELSIUS else None


def irradiance_w_m2(module: PlantModule, entered: Conditions) -> float | None:
    return entered.irradiance_w_m2 if module.irradiance_w_m2 is None else module.irradiance_w_m2


def loss_of(share: Range, terms: Terms) -> Loss:
    power_w = _times(share, terms.module_w)
    energy_kwh = _times(_times(power_w, terms.yield_kwh_kwp), 1 / 1000)
    return Loss(share, power_w, energy_kwh, _times(energy_kwh, terms.tariff_per_kwh))


def total_loss(findings: Iterable[Finding], terms: Terms) -> Loss | None:
    shares = [finding.loss.share for finding in findings if finding.loss]
    return loss_of((sum(low for low, _ in shares), sum(high for _, high in shares)), terms) if shares else None


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """Return them by the middle of their range of loss, then by ΔT, and then by how sure their class is."""

    def worth(finding: Finding) -> tuple[float, float, float, int]:
        stand_in = 1.0 if finding.is_urgent else _RANKED_AS[finding.severity]
        share = sum(finding.loss.share) / 2 if finding.loss else stand_in
        sureness = (finding.module.confidence or 0.0) if finding.module.said_by == "model" else 1.0
        return round(share, 6), finding.delta_t_k or 0.0, sureness, -finding.module.id

    return sorted(findings, key=worth, reverse=True)


class Judge:
    def __init__(self, classes: Sequence[ModuleClass], bands: Preferences, terms: Terms) -> None:
        self.bands, self.terms = bands, terms
        self._names: dict[int | None, str] = {item.id: item.name for item in classes}
        self._faults: dict[int | None, Fault] = dict(faults_of(classes).items())

    def is_faulty(self, module: PlantModule) -> bool:
        """An expert's "unsure" beats a model's class."""
        return module.class_id in self._faults and not module.unsure

    def is_suspect(self, module: PlantModule) -> bool:
        """Whether a module is no finding, yet has no label to clear it and gives cause to look."""
        if self.is_faulty(module) or (module.said_by not in (None, "model") and not module.unsure):
            return False
        return (
            module.class_id in self._faults
            or round(module.spot_delta_t_k or 0, 1) >= self.bands.medium_from_k
            or round(module.neighbours_delta_t_k or 0, 1) >= self.terms.warm_module_from_k
        )

    def finding(self, module: PlantModule, flight: str) -> Finding:
        fault = self._faults[module.class_id] if self.is_faulty(module) else UNKNOWN
        irradiance = irradiance_w_m2(module, self.terms.conditions_of(flight))
        factor = 1.0 if irradiance is None else self._to_nominal(irradiance)
        delta_t_k, against = self._delta_t_k(module, fault.extent, factor)
        scaled_k = None if delta_t_k is None else round(delta_t_k * factor, 1)
        iec_class = None if scaled_k is None else self._iec_class(scaled_k, fault.extent, against)
        return Finding(
            module=module,
            flight=flight,
            is_fault=self.is_faulty(module),
            class_name=self._names.get(module.class_id, ""),
            delta_t_k=delta_t_k,
            against=against,
            irradiance_w_m2=irradiance,
            scaled_delta_t_k=None if irradiance is None else scaled_k,
            severity=self._severity(delta_t_k, fault.extent),
            iec_class=iec_class,
            loss=loss_of(fault.loss_share, self.terms) if fault.loss_share else None,
            action=_URGENT * (iec_class == 3) + fault.action,
        )

    def _to_nominal(self, irradiance_w_m2: float) -> float:
        """Scaling from near darkness would make any noise a safety risk, so it stops at the least irradiance."""
        return (NOMINAL_W_M2 / max(irradiance_w_m2, self.terms.least_irradiance_w_m2)) ** self.terms.irradiance_exponent

    def _delta_t_k(self, module: PlantModule, extent: Extent, factor: float) -> tuple[float | None, Against | None]:
        """Return it to a tenth of a kelvin, so that the bands agree with what is printed."""
        spot_k, whole_k = module.spot_delta_t_k, module.neighbours_delta_t_k
        if module.unit != Unit.CELSIUS or spot_k is None:
            return None, None
        larger_k = max(spot_k, whole_k or 0)
        if round(round(larger_k, 1) * factor, 1) > self.terms.spot_class_3_above_k:  # No class may hide a safety risk.
            whole = larger_k > spot_k
        elif extent is Extent.UNKNOWN:
            warm = whole_k is not None and round(whole_k, 1) >= min(spot_k, self.terms.warm_module_from_k)
            whole = warm and (larger_k > spot_k or round(spot_k, 1) < self.bands.medium_from_k)
        else:
            whole = extent is Extent.MODULE
        if not whole:
            return round(spot_k, 1), Against.HEALTHY_AREA
        return (None, None) if whole_k is None else (round(whole_k, 1), Against.NEIGHBOURS)

    def _severity(self, delta_t_k: float | None, extent: Extent) -> Severity | None:
        if delta_t_k is None:
            return None
        # The study's table has an offline module as high, whatever its ΔT.
        if delta_t_k >= self.bands.high_from_k or extent is Extent.MODULE:
            return Severity.HIGH
        return Severity.MEDIUM if delta_t_k >= self.bands.medium_from_k else Severity.LOW

    def _iec_class(self, scaled_k: float, extent: Extent, against: Against | None) -> int:
        if scaled_k > self.terms.spot_class_3_above_k:
            return 3
        is_area = extent is Extent.SUBSTRING or against is Against.NEIGHBOURS
        return 2 if scaled_k >= (self.terms.area_class_2_from_k if is_area else self.terms.spot_class_2_from_k) else 1


def _times(values: Range | None, factor: float | None) -> Range | None:
    return None if values is None or factor is None else (values[0] * factor, values[1] * factor)
