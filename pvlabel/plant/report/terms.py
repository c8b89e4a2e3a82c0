"""What the user enters for a report. The plant's own figures have no default, since a guess would pass for a fact."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from pvlabel.errors import PvlabelError

LONGEST_NAME, LONGEST_CURRENCY = 120, 12


@dataclass(frozen=True)
class Conditions:
    """Of one flight. They count where no log and no file gives them."""

    irradiance_w_m2: float | None = None
    wind_m_s: float | None = None
    flown_on: date | None = None


@dataclass(frozen=True)
class Terms:
    plant_name: str = ""
    module_w: float | None = None
    yield_kwh_kwp: float | None = None
    """In a year."""
    tariff_per_kwh: float | None = None
    currency: str = ""
    conditions: Mapping[str, Conditions] = field(default_factory=dict)
    """By flight."""

    # IEC TS 62446-3, as secondary sources give it.
    spot_class_2_from_k: float = 10.0
    spot_class_3_above_k: float = 40.0
    area_class_2_from_k: float = 2.0
    """For a whole module or a substring."""
    irradiance_exponent: float = 1.0
    least_irradiance_w_m2: float = 600.0
    most_wind_km_h: float = 28.0
    most_pixel_cm: float = 3.0

    warm_module_from_k: float = 4.0
    """A module with no known fault that is this much warmer than its neighbours is listed to be checked."""
    most_pictured: int = 1000
    """In each list of the HTML and the PDF. The rest get a line in a table, unless they are a safety risk."""
    crew_checks: bool = False
    """Whether the CSV, GeoJSON and KML hold all modules that are to be checked, and not only the safety risks."""

    def conditions_of(self, flight: str) -> Conditions:
        return self.conditions.get(flight, _NOT_ENTERED)

    def check(self) -> None:
        for what, text, longest in (
            ("plant's name", self.plant_name, LONGEST_NAME),
            ("currency", self.currency, LONGEST_CURRENCY),
        ):
            if len(text) > longest:
                raise PvlabelError(f"The {what} has {len(text):,} characters. Shorten it to {longest}.")
            if re.search("[\x00-\x1f\ud800-\udfff]", text):
                raise PvlabelError(f"The {what} holds a control character or is not UTF-8. Type it again.")
        _check("The module rating", self.module_w, 1, 2000, " W, for one module")
        _check("The yield", self.yield_kwh_kwp, 10, 4000, " kWh per kWp in a year")
        _check("The tariff", self.tariff_per_kwh, 0, 1_000_000, " for a kWh")
        _check("A spot's threshold for class 2", self.spot_class_2_from_k, 0.1, 999, " K")
        _check("A spot's threshold for class 3", self.spot_class_3_above_k, self.spot_class_2_from_k, 999, " K")
        _check("A module's or substring's threshold for class 2", self.area_class_2_from_k, 0.1, 999, " K")
        _check("The irradiance exponent", self.irradiance_exponent, 0, 3, "")
        _check("The least irradiance", self.least_irradiance_w_m2, 100, 1000, " W/m²")
        _check("The most wind", self.most_wind_km_h, 1, 200, " km/h")
        _check("The coarsest pixel", self.most_pixel_cm, 0.1, 200, " cm")
        _check("The threshold for a warm module", self.warm_module_from_k, 0.1, 999, " K")
        _check("The number of findings with pictures", self.most_pictured, 0, 100_000, "")
        for entered in self.conditions.values():
            _check("The irradiance", entered.irradiance_w_m2, 1, 2000, " W/m²")
            _check("The wind", entered.wind_m_s, 0, 60, " m/s")


_NOT_ENTERED = Conditions()


def terms_from(stored: Mapping[str, Any]) -> Terms:
    conditions = {
        flight: Conditions(**{**given, "flown_on": given["flown_on"] and date.fromisoformat(given["flown_on"])})
        for flight, given in stored.get("conditions", {}).items()
    }
    return Terms(**{**stored, "conditions": conditions})


def _check(what: str, value: float | None, least: float, most: float, unit: str) -> None:
    if value is not None and not least <= value <= most:
        raise PvlabelError(f"{what} cannot be {value:g}. Enter from {least:,.10g} to {most:,.10g}{unit}.")
