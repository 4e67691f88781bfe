"""Made-up weather: the climatology with waves and eddies on it, over real coasts and terrain."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jobs.simulator.plan import Plan
from retrieval.climatology import climatology_at
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import ppmv_of_vapour, saturation_hpa, standard_pressure_hpa
from tovs.terrain import height_m


class _Layer(NamedTuple):
    """A layer of air that warms and cools on its own."""

    centre_hpa: int
    depth: float  # in the logarithm of pressure
    sigma_k: float


_LAYERS = (
    _Layer(centre_hpa=900, depth=0.3, sigma_k=2.0),
    _Layer(centre_hpa=500, depth=0.5, sigma_k=3.0),
    _Layer(centre_hpa=170, depth=0.4, sigma_k=2.5),
    _Layer(centre_hpa=40, depth=0.8, sigma_k=2.0),
    _Layer(centre_hpa=5, depth=1.0, sigma_k=3.0),
)
# Vapour follows the warmth as saturation does, and has its own dry and moist tongues. Both are in
# its logarithm, and reach only to about the tropopause.
_VAPOUR_PER_K = 0.07
_VAPOUR_SIGMA = 0.25
_VAPOUR_TOP_HPA = 150
_OZONE_SIGMA = 0.06  # in its logarithm
_SEA_SIGMA_K = 0.8
_NIGHT_COOLING_K = 4.0  # of the ground, below the air on it

_LOW_TOP_SHARE = 0.74  # of the surface pressure
_LOW_TOP_SHARE_SIGMA = 0.04
_HIGH_TOP_HPA = 300
_HIGH_TOP_SIGMA_HPA = 30
_HIGH_EMISSIVITY_PER_SIGMA = 1.5  # of its texture, so that high cloud has thin edges

_WAVES_IN_A_FIELD = 12
# The scale of the made-up map, on which the weather is drawn.
_MAP_KM_PER_DEGREE = 111.2
# The clouds' texture is a square of cells that repeats, with eddies between these two sizes.
_TEXTURE_CELLS = 2048
_CELL_KM = 2.5
_LARGEST_EDDY_KM = 600
_SMALLEST_EDDY_KM = 8


@dataclass(frozen=True)
class Sky:
    """The clouds over some points."""

    low_cover: Floats  # 0 or 1, since low cloud is opaque
    high_emissivity: Floats  # 0 to 1


class World:
    """The weather of a plan.

    Every field is a function of place alone, so that all instruments and radiosondes see the same.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        # There is cloud wherever its texture is above its edge. High cloud is the smoother.
        self._low_texture = _texture(plan.random("low cloud"), slope=2.3)
        self._high_texture = _texture(plan.random("high cloud"), slope=3.2)
        self._low_edge = np.quantile(self._low_texture[::8, ::8], 1 - plan.cloudiness)
        self._high_edge = np.quantile(self._high_texture[::8, ::8], 1 - plan.cloudiness / 2)

    def air(self, latitude: Floats, longitude: Floats, over_land: bool) -> Atmosphere:
        """The columns at these points, with the skin of land or of sea, whatever is there."""
        surface_hpa = standard_pressure_hpa(height_m(latitude, longitude).astype(float))
        all_sea = np.zeros(len(latitude))
        climate = climatology_at(latitude, longitude, self._plan.overhead, surface_hpa, all_sea)

        warming_k = np.zeros_like(climate.temperature_k)
        for layer in _LAYERS:
            profile = np.exp(-0.5 * (np.log(MODEL_HPA / layer.centre_hpa) / layer.depth) ** 2)
            waves = self._waves(f"air {layer.centre_hpa}", latitude, longitude, wavelength_km=3000)
            warming_k += layer.sigma_k * waves[:, None] * profile
        temperature_k = climate.temperature_k + warming_k

        tongues = self._waves("vapour", latitude, longitude, wavelength_km=1500)
        moistening = _VAPOUR_PER_K * warming_k + _VAPOUR_SIGMA * tongues[:, None]
        water_ppmv = climate.water_ppmv * np.exp(moistening * (MODEL_HPA > _VAPOUR_TOP_HPA))
        saturation_ppmv = ppmv_of_vapour(saturation_hpa(temperature_k), MODEL_HPA)

        if over_land:
            surface_air_k = interpolate_levels(temperature_k, MODEL_HPA, surface_hpa[:, None])[:, 0]
            skin_k = surface_air_k - _NIGHT_COOLING_K
        else:
            eddies = self._waves("sea", latitude, longitude, wavelength_km=700)
            skin_k = climate.skin_k + _SEA_SIGMA_K * eddies

        ozone_waves = self._waves("ozone", latitude, longitude, wavelength_km=3000)
        return replace(
            climate,
            temperature_k=temperature_k,
            water_ppmv=np.minimum(water_ppmv, saturation_ppmv),
            ozone_ppmv=climate.ozone_ppmv * np.exp(_OZONE_SIGMA * ozone_waves)[:, None],
            skin_k=skin_k,
        )

    def cloud_tops_hpa(self, latitude: Floats, longitude: Floats, surface_hpa: Floats) -> Floats:
        """(point, 2) the tops of the low and of the high cloud, where there is any."""
        low_waves = self._waves("low top", latitude, longitude, wavelength_km=1500)
        high_waves = self._waves("high top", latitude, longitude, wavelength_km=1500)
        low_hpa = surface_hpa * (_LOW_TOP_SHARE + _LOW_TOP_SHARE_SIGMA * low_waves)
        high_hpa = _HIGH_TOP_HPA + _HIGH_TOP_SIGMA_HPA * high_waves
        return np.stack([low_hpa, high_hpa], axis=-1)

    def sky(self, latitude: Floats, longitude: Floats) -> Sky:
        """The clouds over points of any shape."""
        north_km, east_km = self._map_km(latitude, longitude)
        row = (north_km / _CELL_KM).astype(np.int32) % _TEXTURE_CELLS
        column = (east_km / _CELL_KM).astype(np.int32) % _TEXTURE_CELLS
        has_low_cloud = self._low_texture[row, column] > self._low_edge
        above_high_edge = self._high_texture[row, column] - self._high_edge
        return Sky(
            low_cover=has_low_cloud.astype(np.float32),
            high_emissivity=np.clip(_HIGH_EMISSIVITY_PER_SIGMA * above_high_edge, 0, 1),
        )

    def _map_km(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """North and east on a sinusoidal map about the station. Both are always positive."""
        _, station_longitude = self._plan.station
        east_deg = (longitude - station_longitude + 180) % 360 - 180
        north_km = (latitude + 90) * _MAP_KM_PER_DEGREE
        east_km = (east_deg * np.cos(np.radians(latitude)) + 180) * _MAP_KM_PER_DEGREE
        return north_km, east_km

    def _waves(
        self, name: str, latitude: Floats, longitude: Floats, wavelength_km: float
    ) -> Floats:
        """A smooth field of unit variance, as a sum of plane waves. Each name has its own."""
        random = self._plan.random(name)
        wavenumber_sigma = 2 * np.pi / wavelength_km / np.sqrt(2)
        wavenumbers = random.normal(0, wavenumber_sigma, (2, _WAVES_IN_A_FIELD))
        phase_at_origin = random.uniform(0, 2 * np.pi, _WAVES_IN_A_FIELD)
        place_km = np.stack(self._map_km(latitude, longitude), axis=-1)
        phase = place_km @ wavenumbers + phase_at_origin
        field: Floats = np.cos(phase).sum(axis=-1) * np.sqrt(2 / _WAVES_IN_A_FIELD)
        return field


def _texture(random: np.random.Generator, slope: float) -> Floats:
    """Periodic noise of unit variance, whose power falls as wavenumber ** -slope."""
    north_per_km = np.fft.fftfreq(_TEXTURE_CELLS, _CELL_KM).astype("f4")
    east_per_km = np.fft.rfftfreq(_TEXTURE_CELLS, _CELL_KM).astype("f4")
    cycles_per_km = np.hypot(north_per_km[:, None], east_per_km)
    power_law = np.hypot(cycles_per_km, 1 / _LARGEST_EDDY_KM) ** (-slope / 2)
    amplitude = power_law * np.exp(-((_SMALLEST_EDDY_KM * cycles_per_km) ** 2))
    real, imaginary = random.standard_normal((2, *amplitude.shape), np.float32)
    field = np.fft.irfft2(amplitude * (real + 1j * imaginary))
    texture: Floats = ((field - field.mean()) / field.std()).astype(np.float32)
    return texture
