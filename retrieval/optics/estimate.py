"""Optical thickness, effective radius and top of a cloud, by optimal estimation with equations 34, 37 and 38.

The measurements are the means of a box's cloudy pixels, so the cover f of equations 33 and 35 is 1.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.optics.lookup import (
    Angles,
    bracket,
    in_planes,
    smooth_part,
    solar_plane,
    thermal_planes,
)
from retrieval.optics.tables import AVHRR_UM
from tovs.arrays import Booleans, Floats, Integers
from tovs.levels import MODEL_HPA
from tovs.planck import Band

SUNLIT_BELOW_DEG, DARK_FROM_DEG = 78.0, 92.0  # between the two, neither the Sun nor 3.7 um can be used
# The state is the logarithms of thickness, radius (um) and top pressure (hPa). For water, then for ice:
_PRIOR = np.log([[8, 11, 750], [3, 28, 320]])
PRIOR_SPREAD = np.array([[2.0, 0.5, 0.35], [2.0, 0.6, 0.45]])
_STEPS, _LONGEST_STEP = np.array([0.05, 0.03, 0.01]), np.array([1.0, 0.4, 0.2])
_ITERATIONS, _BLOCK = 7, 2048
_SHARED_SHARE = 0.04  # of both reflectances alike, from the cloud's shape
_REFLECTANCE_SHARE, _REFLECTANCE_FLOOR = 0.02, (0.004, 0.04)  # calibration; the sea, the land
_THERMAL_K, _SHARED_K = np.array([0.8, 0.25, 0.25]), 0.8
_ALBEDOS = np.array([[0.05, 0.03, 0.02], [0.12, 0.22, 0.06]])  # at 0.63, 1.61 and 3.74 um: sea, land
_OZONE_DEPTH = 0.025  # of 300 DU at 0.63 um
_SUN_K, _SUN_STERADIANS = 5800.0, 6.8e-5
_ALL_ICE_K, _ALL_WATER_K = 236.0, 268.0


@dataclass(frozen=True)
class ClearSky:
    """By column, for AVHRR channels 3B, 4 and 5."""

    band: Band
    radiance: Floats  # (column, channel)
    overcast: Floats  # (column, level, channel)
    transmittance: Floats
    temperature_k: Floats  # (column, level)
    surface_hpa: Floats


@dataclass(frozen=True)
class Boxes:
    measured: Floats  # (box, 5): reflectance of channels 1 and 3A for the Sun as it stands, and kelvin of 3B, 4 and 5
    angles: Angles
    is_sea: Booleans
    column: Integers

    def take(self, rows: slice | Integers) -> "Boxes":
        return Boxes(
            self.measured[rows],
            Angles(*(part[rows] for part in vars(self.angles).values())),
            self.is_sea[rows],
            self.column[rows],
        )


@dataclass(frozen=True)
class Clouds:
    state: Floats  # (box, 3): thickness, radius and top pressure
    covariance: Floats  # of their logarithms
    is_ice: Booleans
    chi_square: Floats
    top_k: Floats


class _Model:
    """Of one phase, for some boxes."""

    def __init__(
        self, bands: list[xr.Dataset], smooth: list[xr.DataArray], boxes: Boxes, levels: Floats, sky: ClearSky
    ) -> None:
        self._boxes, self._levels, self._band = boxes, levels, sky.band
        sun, view = boxes.angles.solar_zenith_deg, boxes.angles.view_zenith_deg
        self._log_axes = np.log(bands[0]["thickness"].values), np.log(bands[0]["radius"].values)
        planes = [plane for band in bands[2:] for plane in thermal_planes(band, view)]
        self._is_lit = bool((sun < SUNLIT_BELOW_DEG).any())
        if self._is_lit:
            lit = Angles(np.minimum(sun, SUNLIT_BELOW_DEG), view, boxes.angles.azimuth_deg)
            planes += [
                solar_plane(bands[at], smooth[at], lit, np.where(boxes.is_sea, *_ALBEDOS[:, at])) for at in range(3)
            ]
        self._planes, self._clear = np.stack(planes, -1), sky.radiance[boxes.column]
        self._sun = np.where(sun < SUNLIT_BELOW_DEG, np.cos(np.radians(sun)), 1).astype(np.float32)
        self._paths = 1 + np.cos(np.radians(view), dtype=np.float32) / self._sun
        self._sunlight = (
            (sun < SUNLIT_BELOW_DEG) * self._sun * np.float32(sky.band.radiance(_SUN_K)[0] * _SUN_STERADIANS / np.pi)
        )
        self._through_ozone = np.exp(-_OZONE_DEPTH * (1 / self._sun + 1 / np.cos(np.radians(view))))
        self.least = np.array([self._log_axes[0][0], self._log_axes[1][0], np.log(70)])
        self.greatest = np.column_stack(
            np.broadcast_arrays(
                self._log_axes[0][-1], self._log_axes[1][-1], np.log(sky.surface_hpa[boxes.column] - 15)
            )
        )

    def at_top(self, log_hpa: Floats) -> Floats:
        level, share = bracket(np.log(MODEL_HPA), log_hpa)
        first = self._boxes.column * len(MODEL_HPA) + level
        upper, lower = (self._levels.take(first + step, 0) for step in (0, 1))
        values: Floats = upper + share[:, None] * (lower - upper)
        return values

    def __call__(self, x: Floats) -> Floats:
        cloud = in_planes(self._planes, bracket(self._log_axes[0], x[:, 0]), bracket(self._log_axes[1], x[:, 1]))
        black, above, transmittance, _ = np.split(self.at_top(x[:, 2]), [3, 6, 9], 1)
        # In a window the air above shines down about as much as it shines up.
        radiance = (
            cloud[:, 0:9:3] * (self._clear - above)
            + cloud[:, 1:9:3] * black
            + cloud[:, 2:9:3] * above * transmittance
            + above
        )
        result = np.zeros((len(x), 5), np.float32)
        if self._is_lit:
            radiance[:, 0] += cloud[:, 11] * self._sunlight * transmittance[:, 0] ** self._paths
            result[:, 0], result[:, 1] = cloud[:, 9] * self._through_ozone, cloud[:, 10]
        result[:, 2:] = self._band.temperature_k(np.maximum(radiance, 1e-5))
        return result


def _precision(boxes: Boxes) -> tuple[Floats, Floats]:
    """The measurements with 0 for those not to be used, and the inverse of their errors' covariance."""
    sun, y = boxes.angles.solar_zenith_deg, boxes.measured
    usable = np.isfinite(y) & np.column_stack(
        [sun < SUNLIT_BELOW_DEG] * 2 + [(sun < SUNLIT_BELOW_DEG) | (sun > DARK_FROM_DEG)] + [sun >= 0] * 2
    )
    y = np.where(usable, y, 0)
    errors = np.column_stack(
        [
            np.hypot(_REFLECTANCE_SHARE * y[:, :2], np.where(boxes.is_sea, *_REFLECTANCE_FLOOR)[:, None]),
            np.tile(_THERMAL_K, (len(y), 1)),
        ]
    )
    errors[:, 2] *= 1 + np.exp((250 - np.maximum(y[:, 2], 200)) / 12)  # 3.7 um has little signal from a cold cloud
    shared = usable * np.array([0, 0, 1, 1, 1]) * _SHARED_K
    shape = y * np.array([1, 1, 0, 0, 0]) * _SHARED_SHARE
    covariance = (
        errors[:, :, None] ** 2 * np.eye(5) + shared[:, :, None] * shared[:, None] + shape[:, :, None] * shape[:, None]
    )
    return y, (np.linalg.inv(covariance) * usable[:, None] * usable[..., None]).astype(np.float32)


def _solved(model: _Model, y: Floats, precision: Floats, x: Floats, phase: int) -> tuple[Floats, Floats, Floats]:
    """The state, its covariance and the cost. A step that raises the cost is taken back, and the next is shorter."""
    pull = np.diag(1 / PRIOR_SPREAD[phase] ** 2)

    def cost_of(x: Floats, f: Floats) -> Floats:
        cost: Floats = np.einsum("bi,bi->b", y - f, np.einsum("bij,bj->bi", precision, y - f)) + (
            ((x - _PRIOR[phase]) / PRIOR_SPREAD[phase]) ** 2
        ).sum(1)
        return cost

    x = np.clip(x, model.least, model.greatest)
    f, reach = model(x), np.ones(len(x))
    cost = cost_of(x, f)
    for _ in range(_ITERATIONS):
        steps = np.where(x + _STEPS > model.greatest, -_STEPS, _STEPS)
        k = np.stack([(model(x + steps * axis) - f) / (steps @ axis)[:, None] for axis in np.eye(3)], 1).astype(
            np.float32
        )
        weighted = k @ precision
        curvature = weighted @ k.swapaxes(1, 2) + pull
        change = np.linalg.solve(curvature, weighted @ (y - f)[..., None] - ((x - _PRIOR[phase]) @ pull)[..., None])[
            ..., 0
        ]
        trial = np.clip(
            x + change * (reach / np.maximum(abs(change / _LONGEST_STEP).max(1), 1))[:, None],
            model.least,
            model.greatest,
        )
        trial_cost = cost_of(trial, trial_f := model(trial))
        better = trial_cost < cost
        x[better], f[better], cost[better] = trial[better], trial_f[better], trial_cost[better]
        reach = np.where(better, np.minimum(2 * reach, 1), reach / 3)
    return x, np.linalg.inv(curvature), cost


def retrieve_clouds(water: xr.Dataset, ice: xr.Dataset, boxes: Boxes, sky: ClearSky) -> Clouds:
    """Each box is solved as water and as ice, as far as its temperature allows, and the likelier stands."""
    count, black = len(boxes.column), sky.transmittance * sky.band.radiance(sky.temperature_k[..., None])
    levels = np.concatenate(
        [black, sky.overcast - black, sky.transmittance, sky.temperature_k[..., None]], -1, dtype=np.float32
    ).reshape(-1, 10)
    window_k = sky.band.take(1).temperature_k(sky.overcast[..., 1])
    best = Clouds(
        np.full((count, 3), np.nan),
        np.full((count, 3, 3), np.nan),
        np.zeros(count, bool),
        np.full(count, np.nan),
        np.full(count, np.nan),
    )
    least_cost = np.full(count, np.inf)
    for phase, tables in enumerate((water, ice)):
        bands = [tables.sel(wavelength=um, solar_wavelength=min(um, AVHRR_UM[2])) for um in AVHRR_UM]
        smooth = [smooth_part(band) for band in bands[:3]]
        possible = np.flatnonzero(boxes.measured[:, 3] > (0 if phase else _ALL_ICE_K - 5))
        for rows in np.array_split(possible, len(possible) // _BLOCK + 1) if len(possible) else ():
            part = boxes.take(rows)
            model, (y, precision) = _Model(bands, smooth, part, levels, sky), _precision(part)
            colder = (window_k[part.column] <= y[:, 3, None]) & (MODEL_HPA >= 100)
            start = np.tile(_PRIOR[phase], (len(rows), 1))
            start[:, 2] = np.log(np.minimum(np.maximum((colder * MODEL_HPA).max(1), 200), 350 if phase else 950))
            start[:, 0] = np.where(
                y[:, 0] > 0,
                np.log(13 * np.clip(y[:, 0], 0.02, 0.9) / (1 - np.minimum(y[:, 0], 0.9))),
                0.5 if phase else 2,
            )
            x, covariance, cost = _solved(model, y, precision, start, phase)
            top_k = model.at_top(x[:, 2])[:, -1]
            unlikely = (np.maximum(top_k - _ALL_WATER_K + 15 if phase else _ALL_ICE_K + 12 - top_k, 0) / 4) ** 2
            wins = cost + unlikely < least_cost[rows]
            least_cost[rows[wins]] = (cost + unlikely)[wins]
            found = np.exp(x), covariance, np.full(len(x), bool(phase)), cost / (y > 0).sum(1), top_k
            for whole, own in zip(vars(best).values(), found, strict=True):
                whole[rows[wins]] = own[wins]
    return best
