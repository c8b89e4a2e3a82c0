"""What the columns of an irradiance or weather log hold, from headers in English, Spanish or German."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Quantity:
    field: str
    names: tuple[str, ...]
    """Patterns for its header, the most wanted first."""
    never: str
    """A pattern for the headers of its look-alikes."""
    units: Mapping[str, tuple[float, float]]
    """Each unit's factor and offset, by its spelling after ``spelt_unit``."""
    example: str
    assumed: bool
    """Whether a header with no unit can be taken to mean the example."""
    limits: tuple[float, float]


def _units(*groups: tuple[str, float, float]) -> dict[str, tuple[float, float]]:
    return {name: (factor, offset) for names, factor, offset in groups for name in names.split()}


_INDOORS = r"intern|interior|indoor|inside|innen|\bin (temp|hum)|(temp|hum)\w* in$"
_OUTDOORS = r"extern|exterior|outdoor|outside|aussen|\bout\b|ambient|\bamb\b|\baire?\b|luft|umgebung"
_EXTREMES = r"\b(max|min|hi|high|low|std|sd)\b|maxim|minim"
_IRRADIANCE = r"irrad|\birr\b|radia[tc]ion|strahlung|pyranomet|piranomet|\b(ghi|poa|gti|gpoa)\b|\bsolar( rad|$)"
_HUMIDITY = r"humid|humedad|feucht|\b(rh|hum)\b"

QUANTITIES = (
    Quantity(
        "irradiance_w_m2",
        (rf"\b(g?poa|gti)\b|^(?=.*({_IRRADIANCE})).*(plan[eo]|tilt|inclin|ebene|geneigt)", _IRRADIANCE),
        rf"dif+us|dire[ck]t|\b(dni|dhi|uv|rear|back|net)\b|albedo|refle|temp|clear ?sky|{_EXTREMES}",
        _units(("wm2 wm-2 wqm wattm2 wattsm2", 1, 0), ("kwm2 kwm-2", 1000, 0), ("mwcm2", 10, 0),
               ("btuft2h btuhft2 btuhrft2", 3.15459, 0)),
        "W/m²", True, (-20, 2000),
    ),
    Quantity(
        "air_c",
        (rf"^(?=.*(temp|\bt\b)).*({_OUTDOORS})|\bt(amb|air)\b|dry ?bulb", r"^temp(eratur[ae]?)?( avg| mean)?$"),
        rf"{_INDOORS}|modul|panel|cell|dew|rocio|taupunkt|feel|sensa|gefuhl|apparent|{_EXTREMES}",
        _units(("c degc celsius oc", 1, 0), ("f degf fahrenheit of", 5 / 9, -160 / 9), ("k kelvin", 1, -273.15)),
        "°C", True, (-60, 65),
    ),
    Quantity(
        "wind_m_s",
        (r"wind ?(speed|spd|vel|geschw)|vel\w* (del? )?viento", r"^(wind|viento|ws|wspd)( avg| mean)?$"),
        rf"gust|burst|rafaga|racha|\bbo(e|en)\b|{_EXTREMES}",
        _units(("ms ms-1 mps msec", 1, 0), ("kmh kmh-1 kph kmph kmhr", 1 / 3.6, 0), ("mph", 0.44704, 0),
               ("kn kt kts knots knoten nudos", 1852 / 3600, 0), ("fts", 0.3048, 0)),
        "m/s", False, (0, 100),
    ),
    Quantity(
        "humidity_percent",
        (rf"^(?=.*({_HUMIDITY})).*({_OUTDOORS})", _HUMIDITY),
        rf"{_INDOORS}|abs|soil|suelo|boden|specific|{_EXTREMES}",
        _units(("% %rh rh% %rf %hr percent pct", 1, 0)),
        "%", True, (0, 100),
    ),
)  # fmt: skip

_WHEN = re.compile(r"\b(date|time|datetime|timestamp|hour|day|fecha|hora|tiempo|dia|datum|uhrzeit|zeit\w*|tag)\b")
_NOT_WHEN = re.compile(r"rain|lluvia|regen|zone|zona|elapsed|interval|\bsun")
# Flight logs and tables of images can hold a time and a wind speed or an irradiance too.
_OTHER_TABLE = re.compile(
    r"gimbal|\b(osd|yaw|pitch|satellites|flyc\w*|file ?name)\b|^(file|image|class|label|archivo|imagen|datei\w*|bild)$"
)
_BRACKETS = re.compile(r"[(\[](.*)[)\]]")


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    quantity: Quantity
    unit: str
    """As ``spelt_unit`` gives it, known or not; empty if the header states none."""


def folded(text: str) -> str:
    """Return the text in lower case with no accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def spelt_unit(text: str) -> str:
    return re.sub(r"[^a-z0-9%-]", "", folded(text).replace("−", "-"))


def is_unit(text: str) -> bool:
    return any(spelt_unit(text) in quantity.units for quantity in QUANTITIES)


def time_columns(header: Sequence[str]) -> list[int]:
    """Return the columns of dates and times, leaving out those in UTC where there is a local one."""
    found = [n for n, title in enumerate(header) if _WHEN.search(name := _words(title)) and not _NOT_WHEN.search(name)]
    return [n for n in found if not re.search("utc|gmt", header[n].lower())] or found


def is_other_table(header: Sequence[str]) -> bool:
    return any(_OTHER_TABLE.search(_words(title)) for title in header)


def candidates(header: Sequence[str], quantity: Quantity) -> list[Column]:
    """Return the columns that hold the quantity, the most wanted first."""
    ranked = []
    for index, title in enumerate(header):
        name, unit = _name_and_unit(title, quantity)
        if not name and quantity.field == "irradiance_w_m2" and unit in quantity.units:
            name = "irradiance"  # Hand-held meters give the column its unit for a name.
        rank = next((n for n, pattern in enumerate(quantity.names) if re.search(pattern, name)), None)
        if rank is not None and not re.search(quantity.never, name):
            ranked.append((bool(unit) and unit not in quantity.units, rank, Column(index, title, quantity, unit)))
    return [column for *_, column in sorted(ranked, key=lambda entry: entry[:2])]


def _words(title: str) -> str:
    return " ".join(re.findall(r"[a-z0-9%]+", folded(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title))))


def _name_and_unit(title: str, quantity: Quantity) -> tuple[str, str]:
    for inner in re.findall(r"[(\[]([^()\[\]]*)[)\]]", title):
        if spelt_unit(inner) in quantity.units:
            return _words(re.sub(rf"[(\[]{re.escape(inner)}[)\]]", " ", title)), spelt_unit(inner)
    words = _words(title).split()
    for count in (4, 3, 2, 1):  # As in wind_speed_km_h, or "Temperatur in °C".
        if (unit := "".join(words[-count:])) in quantity.units:
            return " ".join(words[:-count]).removesuffix(" in"), unit
    if bracket := _BRACKETS.search(title):
        # Words alone, as in "Irradiance (POA)", describe the column and are no unit.
        if re.search(r"[/\d°]|lux|bft|beaufort", bracket[1].lower()):
            return _words(_BRACKETS.sub(" ", title)), spelt_unit(bracket[1])
    elif energy := re.search(r"\b(k?wh|[mk]?j) c?m2$", " ".join(words)):
        return " ".join(words), spelt_unit(energy[0])
    return " ".join(words), ""
