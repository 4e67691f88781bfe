"""Made-up weather: the climatology with waves and eddies on it, over the real coasts and terrain."""

from dataclasses import dataclass, replace

import numpy as np

from jobs.simulator.plan import Plan
from retrieval.climatology import climatology_at
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import ppmv_of_vapour, saturation_hpa, standard_pressure_hpa
from tovs.terrain import height_m

_KM_PER_DEGREE = 111.2
_WAVES = 12
_TEXTURE_CELLS, _CELL_KM = 2048, 2.5
# Layers that warm and cool on their own: centre (hPa), depth in log pressure, and standard deviation (K).
_TEMPERATURE_LAYERS = ((900, 0.3, 2.0), (500, 0.5, 3.0), (170, 0.4, 2.5), (40, 0.8, 2.0), (5, 1.0, 3.0))
_NIGHT_COOLING_K = 4.0


@dataclass(frozen=True)
class Sky:
    """The clouds over some points."""

    low_cover: Floats  # 0 or 1: opaque
    high_emissivity: Floats


class World:
    """Every field is a function of place alone, so that all instruments and radiosondes see the same weather."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._low = _texture(plan.random("low cloud"), slope=2.3)
        self._high = _texture(plan.random("high cloud"), slope=3.2)
        self._low_edge = np.quantile(self._low[::8, ::8], 1 - plan.cloudiness)
        self._high_edge = np.quantile(self._high[::8, ::8], 1 - plan.cloudiness / 2)

    def air(self, latitude: Floats, longitude: Floats, over_land: bool) -> Atmosphere:
        """The columns at these points. Its skin is the land's or the sea's, as asked, whatever is really there."""
        surface_hpa = standard_pressure_hpa(height_m(latitude, longitude).astype(float))
        climate = climatology_at(latitude, longitude, self._plan.overhead, surface_hpa, np.zeros(len(latitude)))
        warming_k = np.zeros_like(climate.temperature_k)
        for hpa, depth, size_k in _TEMPERATURE_LAYERS:
            shape = np.exp(-0.5 * (np.log(MODEL_HPA / hpa) / depth) ** 2)
            warming_k += size_k * self._waves(f"air {hpa}", 3000, latitude, longitude)[:, None] * shape
        temperature_k = climate.temperature_k + warming_k
        # Vapour follows the warmth at 7 % a kelvin, and has its own dry and moist tongues.
        moistening = 0.07 * warming_k + 0.25 * self._waves("vapour", 1500, latitude, longitude)[:, None]
        water_ppmv = climate.water_ppmv * np.exp(moistening * (MODEL_HPA > 150))
        if over_land:
            skin_k = interpolate_levels(temperature_k, MODEL_HPA, surface_hpa[:, None])[:, 0] - _NIGHT_COOLING_K
        else:
            skin_k = climate.skin_k + 0.8 * self._waves("sea", 700, latitude, longitude)
        return replace(
            climate,
            temperature_k=temperature_k,
            water_ppmv=np.minimum(water_ppmv, ppmv_of_vapour(saturation_hpa(temperature_k), MODEL_HPA)),
            ozone_ppmv=climate.ozone_ppmv * np.exp(0.06 * self._waves("ozone", 3000, latitude, longitude))[:, None],
            skin_k=skin_k,
        )

    def cloud_tops_hpa(self, latitude: Floats, longitude: Floats, surface_hpa: Floats) -> Floats:
        """(point, 2): of the low and the high cloud, where there is any."""
        low = surface_hpa * (0.74 + 0.04 * self._waves("low top", 1500, latitude, longitude))
        return np.stack([low, 300 + 30 * self._waves("high top", 1500, latitude, longitude)], -1)

    def sky(self, latitude: Floats, longitude: Floats) -> Sky:
        row, column = ((km / _CELL_KM).astype(np.int32) % _TEXTURE_CELLS for km in self._map_km(latitude, longitude))
        high = np.clip(1.5 * (self._high[row, column] - self._high_edge), 0, 1)
        return Sky((self._low[row, column] > self._low_edge).astype(np.float32), high)

    def _map_km(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """North and east on a sinusoidal map about the station, counted from far enough to be positive."""
        east_deg = (longitude - self._plan.station[1] + 180) % 360 - 180
        return (latitude + 90) * _KM_PER_DEGREE, (east_deg * np.cos(np.radians(latitude)) + 180) * _KM_PER_DEGREE

    def _waves(self, name: str, wavelength_km: float, latitude: Floats, longitude: Floats) -> Floats:
        """A smooth field of unit variance."""
        random = self._plan.random(name)
        wavenumbers = random.normal(0, 2 * np.pi / wavelength_km / np.sqrt(2), (2, _WAVES))
        phase = np.stack(self._map_km(latitude, longitude), -1) @ wavenumbers + random.uniform(0, 2 * np.pi, _WAVES)
        field: Floats = np.cos(phase).sum(-1) * np.sqrt(2 / _WAVES)
        return field


def _texture(random: np.random.Generator, slope: float) -> Floats:
    """Periodic noise of unit variance whose power falls as wavenumber ** -slope, from 600 km down to about 8 km."""
    frequency = np.hypot(
        np.fft.fftfreq(_TEXTURE_CELLS, _CELL_KM).astype("f4")[:, None],
        np.fft.rfftfreq(_TEXTURE_CELLS, _CELL_KM).astype("f4"),
    )
    amplitude = np.hypot(frequency, 1 / 600) ** (-slope / 2) * np.exp(-((8 * frequency) ** 2))
    real, imaginary = random.standard_normal((2, *amplitude.shape), np.float32)
    field = np.fft.irfft2(amplitude * (real + 1j * imaginary))
    texture: Floats = ((field - field.mean()) / field.std()).astype(np.float32)
    return texture
