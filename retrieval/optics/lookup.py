"""The tables at each box's own angles, and then at any thickness and radius."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from tovs.arrays import Floats, Integers


@dataclass(frozen=True)
class Angles:
    solar_zenith_deg: Floats
    view_zenith_deg: Floats
    azimuth_deg: Floats  # 0 where the view looks toward the Sun's mirror image


def bracket(axis: Floats, values: Floats) -> tuple[Integers, Floats]:
    """The entry below each value, and how far it is toward the next. Beyond the ends, the ends."""
    place = np.interp(values, axis, np.arange(len(axis)))
    below = np.minimum(place.astype(np.int32), len(axis) - 2)
    return below, (place - below).astype(np.float32)


def _at_angles(table: xr.DataArray, **angles: Floats) -> Floats:
    """(box, thickness, radius)."""
    values = np.ascontiguousarray(table.transpose(*angles, ...).values)
    brackets = [bracket(table[name].values, degrees) for name, degrees in angles.items()]
    total = np.zeros((len(brackets[0][0]), *values.shape[len(angles) :]), np.float32)
    for corner in product((0, 1), repeat=len(angles)):
        weight = np.prod([share if side else 1 - share for (_, share), side in zip(brackets, corner, strict=True)], 0)
        total += (
            weight[:, None, None]
            * values[tuple(below + side for (below, _), side in zip(brackets, corner, strict=True))]
        )
    return total


def _scattered_once(band: xr.Dataset, angles: Angles) -> Floats:
    """(box, thickness, radius). It holds the rainbow and the glory, which are too narrow for any table's angles."""
    sun, view, azimuth = (np.radians(part) for part in vars(angles).values())
    cosine = np.sin(sun) * np.sin(view) * np.cos(azimuth) - np.cos(sun) * np.cos(view)
    below, share = bracket(band["scattering_angle"].values, np.degrees(np.arccos(np.clip(cosine, -1, 1))))
    phase = band["phase_function"].values.T
    phase = phase[below] + share[:, None] * (phase[below + 1] - phase[below])
    albedo = band["single_scattering_albedo"].values
    kept = 1 - albedo * band["peak_share"].values
    depth = (band["thickness"].values[:, None] * band["depth_ratio"].values * kept).astype(np.float32)
    paths = (1 / np.cos(sun) + 1 / np.cos(view)).astype(np.float32)
    strength = (
        (np.exp(-float(band["rayleigh_depth"]) * paths) / (4 * (np.cos(sun) + np.cos(view))))[:, None]
        * phase
        * albedo
        / kept
    )
    reflectance: Floats = strength[:, None].astype(np.float32) * (
        1 - np.exp(-np.minimum(depth * paths[:, None, None], 30))
    )
    return reflectance


def smooth_part(band: xr.Dataset) -> xr.DataArray:
    """The reflectance of sunlight, less what was scattered only once."""
    table = band["beam_reflectance"].transpose("solar_zenith", "view_zenith", "azimuth", ...)
    nodes = np.meshgrid(
        *(np.minimum(table[dim].values, 89 if dim != "azimuth" else 180) for dim in table.dims[:3]), indexing="ij"
    )
    return table - _scattered_once(band, Angles(*(node.ravel() for node in nodes))).reshape(table.shape)


def thermal_planes(band: xr.Dataset, view_zenith_deg: Floats) -> list[Floats]:
    """Diffuse transmittance, emissivity and diffuse reflectance."""
    return [
        _at_angles(band[name], view_zenith=view_zenith_deg)
        for name in ("diffuse_transmittance", "emissivity", "diffuse_reflectance")
    ]


def solar_plane(band: xr.Dataset, smooth: xr.DataArray, angles: Angles, ground_albedo: Floats) -> Floats:
    """Equation 34, less the gases' absorption."""
    sun, view, azimuth = vars(angles).values()
    cloud = _at_angles(smooth, solar_zenith=sun, view_zenith=view, azimuth=azimuth) + _scattered_once(band, angles)
    down = _at_angles(band["direct_transmittance"] + band["scattered_transmittance"], solar_zenith=sun)
    ground = ground_albedo.astype(np.float32)[:, None, None]
    reflectance: Floats = cloud + down * ground * _at_angles(band["diffuse_transmittance"], view_zenith=view) / (
        1 - band["flux_reflectance"].values * ground
    )
    return reflectance


def in_planes(planes: Floats, thickness: tuple[Integers, Floats], radius: tuple[Integers, Floats]) -> Floats:
    """From (box, thickness, radius, quantity) and two brackets: (box, quantity).

    The thicknesses are a factor of two apart. A straight line between them would move a radius from 1.6 um by a tenth,
    so it is a parabola through the nearest three.
    """
    (row, down), (column, across), (count, rows, columns, _) = thickness, radius, planes.shape
    middle = np.clip(row + (down > 0.5), 1, rows - 2)
    t, flat = (row + down - middle).astype(np.float32)[:, None], planes.reshape(-1, planes.shape[-1])
    first = (np.arange(count) * rows + middle) * columns + column
    thin, mean, thick = (
        flat.take(at, 0) * (1 - across[:, None]) + flat.take(at + 1, 0) * across[:, None]
        for at in (first - columns, first, first + columns)
    )
    values: Floats = mean + t * ((thick - thin) / 2 + t * ((thick + thin) / 2 - mean))
    return values
