"""FLIR's model of what a sensor sees: the object, what the object reflects, and the air between."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import ZERO_C_IN_K
from pvlabel.thermal.frame import Pixels


@dataclass(frozen=True)
class Planck:
    """A camera's factory curve between a black body's temperature and the sensor's signal."""

    r1: float
    r2: float
    b: float
    f: float
    o: float

    @property
    def usable(self) -> bool:
        return all(map(math.isfinite, vars(self).values())) and min(self.r1, self.r2, self.b) > 0

    def signal(self, temperature_c: float) -> float:
        with np.errstate(all="ignore"):
            return float(self.r1 / (self.r2 * (np.exp(self.b / (temperature_c + ZERO_C_IN_K)) - self.f)) - self.o)

    def temperature_c(self, signal: NDArray[np.float64]) -> Pixels:
        """Return NaN for a signal that no temperature gives."""
        with np.errstate(all="ignore"):
            kelvin = (self.b / np.log(self.r1 / (self.r2 * (signal + self.o)) + self.f)).astype(np.float32)
            possible = (signal + self.o > 0) & (kelvin > 0) & np.isfinite(kelvin)
        return np.where(possible, kelvin - np.float32(ZERO_C_IN_K), np.float32(np.nan))


@dataclass(frozen=True)
class Scene:
    emissivity: float
    distance_m: float
    reflected_c: float
    air_c: float
    humidity_percent: float


@dataclass(frozen=True)
class Atmosphere:
    """A camera's constants for how air and water vapour dim its band of the spectrum."""

    alpha1: float
    alpha2: float
    beta1: float
    beta2: float
    x: float

    def transmission(self, scene: Scene) -> float:
        """Return the fraction that crosses the whole distance. FLIR Tools applies it once, not in two halves."""
        air = scene.air_c
        saturated = math.exp(1.5587 + 0.06939 * air - 2.7816e-4 * air**2 + 6.8455e-7 * air**3)
        water, path = math.sqrt(scene.humidity_percent / 100 * saturated), math.sqrt(scene.distance_m)
        with np.errstate(all="ignore"):
            first = np.exp(-path * (self.alpha1 + self.beta1 * water))
            second = np.exp(-path * (self.alpha2 + self.beta2 * water))
            return float(self.x * first + (1 - self.x) * second)


def object_temperature_c(raw: NDArray[np.uint16], planck: Planck, atmosphere: Atmosphere, scene: Scene) -> Pixels:
    """Return each pixel's temperature, or NaN where the air and the reflection alone outshine it."""
    transmission = atmosphere.transmission(scene)
    if not 0 < transmission < math.inf:
        raise BadFile(
            f"by the camera's constants, no radiation crosses {scene.distance_m:g} m of air at {scene.air_c:g} °C "
            f"and {scene.humidity_percent:g} % humidity. Correct the distance, air temperature or humidity."
        )
    from_air = (1 - transmission) * planck.signal(scene.air_c)
    reflected = transmission * (1 - scene.emissivity) * planck.signal(scene.reflected_c)
    # A frame has far fewer levels than pixels, so the logarithm is taken once a level.
    low, high = int(raw.min()), int(raw.max())
    table = np.empty(high + 1, np.float32)
    with np.errstate(all="ignore"):
        own = (np.arange(low, high + 1.0) - (from_air + reflected)) / (scene.emissivity * transmission)
    table[low:] = planck.temperature_c(own)
    return table.take(raw)
