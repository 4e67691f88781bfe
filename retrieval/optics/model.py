"""What AVHRR would measure over one layer of cloud (Technical Note 63, equations 34, 37 and 38).

The measurements are the means of a box's cloudy pixels, so the cover f of equations 33 and 35 is 1.
A cloud's state is (box, 3): the logarithms of its optical thickness, of its effective radius in um,
and of its top's pressure in hPa.
"""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from retrieval.optics.lookup import (
    at_cloud,
    bracket,
    multiple_scattering,
    plane_at,
    reflectance_plane,
)
from retrieval.optics.measurements import (
    CHANNELS,
    HIGHEST_USABLE_SOLAR_ZENITH_DEG,
    NEAR_INFRARED,
    TEMPERATURES,
    VISIBLE,
    Boxes,
    has_usable_sunlight,
)
from retrieval.optics.tables import AVHRR_CHANNEL_UM
from tovs.arrays import Floats
from tovs.levels import MODEL_HPA
from tovs.planck import Band

# The places in a state.
THICKNESS = 0
RADIUS = 1
TOP = 2

SOLAR_CHANNELS = "1", "3A", "3B"
THERMAL_CHANNELS = "3B", "4", "5"
_THERMAL_3B = THERMAL_CHANNELS.index("3B")

# Chosen: usual albedos of open sea and of vegetated land. Snow, desert and glint are far brighter.
_SEA_ALBEDO = {"1": 0.05, "3A": 0.03, "3B": 0.02}
_LAND_ALBEDO = {"1": 0.12, "3A": 0.22, "3B": 0.06}
_OZONE_DEPTH = 0.025  # of 300 DU, at 0.63 um
# The Sun is taken as a black body, of the size that it has from the Earth's mean distance.
_SUN_K = 5800.0
_SUN_STERADIANS = 6.8e-5
# Chosen: a top lies no higher than the tropical tropopause allows, and a little above the ground.
_HIGHEST_TOP_HPA = 70
_LEAST_ABOVE_GROUND_HPA = 15
_LEAST_RADIANCE = 1e-5  # so that every trial state has a brightness temperature


@dataclass(frozen=True)
class ClearSky:
    """The air about the clouds, in columns that many boxes share. Channels are 3B, 4 and 5."""

    band: Band
    radiance: Floats  # (column, channel) with no cloud
    overcast_radiance: Floats  # (column, level, channel) over a black cloud at each level
    transmittance: Floats  # (column, level, channel) from each level to space
    temperature_k: Floats  # (column, level)
    surface_hpa: Floats  # (column,)


@dataclass(frozen=True)
class AirAtTop:
    """At each box's cloud top. Radiances are (box, channel), as they reach the satellite."""

    black_cloud_radiance: Floats
    air_above_radiance: Floats
    transmittance: Floats
    temperature_k: Floats  # (box,)


class AirLevels:
    """The clear sky, laid out to be read quickly at any cloud top."""

    def __init__(self, sky: ClearSky) -> None:
        self.sky = sky
        temperature_k = sky.temperature_k[..., None]
        black_cloud = sky.transmittance * sky.band.radiance(temperature_k)
        air_above = sky.overcast_radiance - black_cloud
        quantities = [black_cloud, air_above, sky.transmittance, temperature_k]
        table = np.concatenate(quantities, -1, dtype=np.float32)
        self._rows = table.reshape(-1, table.shape[-1])  # one for each level of each column

    def at_top(self, boxes: Boxes, log_top_hpa: Floats) -> AirAtTop:
        """Linear in the logarithm of pressure."""
        level = bracket(np.log(MODEL_HPA), log_top_hpa)
        row = boxes.column * len(MODEL_HPA) + level.below
        upper = self._rows.take(row, 0)
        lower = self._rows.take(row + 1, 0)
        values = upper + level.share[:, None] * (lower - upper)
        black_cloud, air_above, transmittance = np.split(values[:, :-1], 3, 1)
        return AirAtTop(
            black_cloud_radiance=black_cloud,
            air_above_radiance=air_above,
            transmittance=transmittance,
            temperature_k=values[:, -1],
        )


class AvhrrTables:
    """The cloud tables of one phase, by AVHRR channel."""

    def __init__(self, tables: xr.Dataset) -> None:
        self.log_thickness = np.log(tables["thickness"].values)
        self.log_radius = np.log(tables["radius"].values)
        self.bands: dict[str, xr.Dataset] = {}
        self.multiple_scattering: dict[str, xr.DataArray] = {}
        for channel, um in AVHRR_CHANNEL_UM.items():
            band = tables.sel(wavelength=um)
            if channel in SOLAR_CHANNELS:
                band = band.sel(solar_wavelength=um)
                self.multiple_scattering[channel] = multiple_scattering(band)
            self.bands[channel] = band


class CloudModel:
    """The forward model of some boxes, for a cloud of one phase.

    `least_state` (3,) and `greatest_state` (box, 3) bound the states that it can be given.
    """

    def __init__(self, tables: AvhrrTables, boxes: Boxes, air: AirLevels) -> None:
        self._tables = tables
        self._boxes = boxes
        self._air = air
        self._clear_radiance = air.sky.radiance[boxes.column]

        is_sunlit = has_usable_sunlight(boxes.angles.solar_zenith_deg)
        self._any_is_sunlit = bool(is_sunlit.any())
        planes = _thermal_planes(tables, boxes)
        if self._any_is_sunlit:
            planes += _reflectance_planes(tables, boxes)
        self._planes = np.stack(planes, -1)

        # In the dark the Sun's cosine is set to 1, which only keeps the paths finite.
        sun_cosine = np.cos(np.radians(boxes.angles.solar_zenith_deg))
        sun_cosine = np.where(is_sunlit, sun_cosine, 1).astype(np.float32)
        view = np.radians(boxes.angles.view_zenith_deg)
        # The Sun's path down and the view's path up, in units of the view's.
        self._two_way_path = 1 + np.cos(view, dtype=np.float32) / sun_cosine
        self._ozone_transmittance = np.exp(-_OZONE_DEPTH * (1 / sun_cosine + 1 / np.cos(view)))
        sun_irradiance = air.sky.band.radiance(_SUN_K)[_THERMAL_3B] * _SUN_STERADIANS
        self._white_cloud_radiance = is_sunlit * sun_cosine * np.float32(sun_irradiance / np.pi)

        self.least_state = np.array(
            [tables.log_thickness[0], tables.log_radius[0], np.log(_HIGHEST_TOP_HPA)]
        )
        lowest_top_hpa = air.sky.surface_hpa[boxes.column] - _LEAST_ABOVE_GROUND_HPA
        self.greatest_state = np.empty((len(boxes), 3))
        self.greatest_state[:, THICKNESS] = tables.log_thickness[-1]
        self.greatest_state[:, RADIUS] = tables.log_radius[-1]
        self.greatest_state[:, TOP] = np.log(lowest_top_hpa)

    def simulate(self, state: Floats) -> Floats:
        """The measurements (box, 5) of clouds in that state."""
        thickness = bracket(self._tables.log_thickness, state[:, THICKNESS])
        radius = bracket(self._tables.log_radius, state[:, RADIUS])
        cloud = at_cloud(self._planes, thickness, radius)
        transmittance, emissivity, reflectance, of_sunlight = np.split(cloud, [3, 6, 9], 1)
        air = self._air.at_top(self._boxes, state[:, TOP])

        from_below = transmittance * (self._clear_radiance - air.air_above_radiance)
        emitted = emissivity * air.black_cloud_radiance
        # In a window channel, the air above shines down about as much as it shines up.
        reflected = reflectance * air.air_above_radiance * air.transmittance
        radiance = from_below + emitted + reflected + air.air_above_radiance

        simulated = np.zeros((len(state), len(CHANNELS)), np.float32)
        if self._any_is_sunlit:
            visible, near_infrared, short_wave = of_sunlight.T
            simulated[:, VISIBLE] = visible * self._ozone_transmittance
            simulated[:, NEAR_INFRARED] = near_infrared
            down_and_up = air.transmittance[:, _THERMAL_3B] ** self._two_way_path
            radiance[:, _THERMAL_3B] += short_wave * self._white_cloud_radiance * down_and_up
        radiance = np.maximum(radiance, _LEAST_RADIANCE)
        simulated[:, TEMPERATURES] = self._air.sky.band.temperature_k(radiance)
        return simulated


def _thermal_planes(tables: AvhrrTables, boxes: Boxes) -> list[Floats]:
    """Nine planes: the thermal channels' transmittances, emissivities and reflectances."""
    planes = []
    for quantity in ("diffuse_transmittance", "emissivity", "diffuse_reflectance"):
        for channel in THERMAL_CHANNELS:
            table = tables.bands[channel][quantity]
            planes.append(plane_at(table, view_zenith=boxes.angles.view_zenith_deg))
    return planes


def _reflectance_planes(tables: AvhrrTables, boxes: Boxes) -> list[Floats]:
    """Three planes: the solar channels' reflectances of sunlight."""
    sun_deg = np.minimum(boxes.angles.solar_zenith_deg, HIGHEST_USABLE_SOLAR_ZENITH_DEG)
    angles = replace(boxes.angles, solar_zenith_deg=sun_deg)
    planes = []
    for channel in SOLAR_CHANNELS:
        albedo = np.where(boxes.is_sea, _SEA_ALBEDO[channel], _LAND_ALBEDO[channel])
        multiple = tables.multiple_scattering[channel]
        planes.append(reflectance_plane(tables.bands[channel], multiple, angles, albedo))
    return planes
