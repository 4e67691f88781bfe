"""Reading the cloud tables: first at each box's own angles, and then at any thickness and radius.

A plane is one quantity at a box's angles, for all the tables' clouds: (box, thickness, radius).
A `band` is the tables at one wavelength.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from retrieval.optics.solver import HORIZON_DEG
from tovs.arrays import Floats, Integers

_OPAQUE_DEPTH = 30  # chosen: nothing gets through, and exp() of more is slow in single precision


@dataclass(frozen=True)
class Angles:
    """The geometry (box,) of the Sun and the satellite."""

    solar_zenith_deg: Floats
    view_zenith_deg: Floats
    azimuth_deg: Floats  # 0 where the view looks toward the Sun's mirror image

    def take(self, boxes: Integers) -> "Angles":
        """Those of some boxes."""
        return Angles(
            solar_zenith_deg=self.solar_zenith_deg[boxes],
            view_zenith_deg=self.view_zenith_deg[boxes],
            azimuth_deg=self.azimuth_deg[boxes],
        )


@dataclass(frozen=True)
class Bracket:
    """Where some values lie on a table's axis."""

    below: Integers  # the entry at or below each
    share: Floats  # of the way from it to the next


def bracket(axis: Floats, values: Floats) -> Bracket:
    """Place values on a rising axis. One beyond an end is placed at that end."""
    place = np.interp(values, axis, np.arange(len(axis)))
    below = np.minimum(place.astype(np.int32), len(axis) - 2)
    return Bracket(below=below, share=(place - below).astype(np.float32))


def plane_at(table: xr.DataArray, **angles_deg: Floats) -> Floats:
    """The table's plane, linear in each of the angles, which are named as its axes are."""
    values = np.ascontiguousarray(table.transpose(*angles_deg, ...).values)
    brackets = [bracket(table[name].values, degrees) for name, degrees in angles_deg.items()]
    box_count = len(brackets[0].below)
    plane = np.zeros((box_count, *values.shape[len(brackets) :]), np.float32)
    for corner in product((0, 1), repeat=len(brackets)):
        weight: Floats = np.ones(box_count, np.float32)
        entries = []
        for on_axis, is_above in zip(brackets, corner, strict=True):
            weight = weight * (on_axis.share if is_above else 1 - on_axis.share)
            entries.append(on_axis.below + is_above)
        plane += weight[:, None, None] * values[tuple(entries)]
    return plane


def single_scattering(band: xr.Dataset, angles: Angles) -> Floats:
    """The plane of the reflectance of sunlight that the cloud has scattered only once.

    It holds the rainbow and the glory, which are too narrow for any table's angles. So it is worked
    out at each box's own, with the forward peak counted as unscattered, as in the solver.
    """
    sun = np.radians(angles.solar_zenith_deg)
    view = np.radians(angles.view_zenith_deg)
    azimuth = np.radians(angles.azimuth_deg)
    cosine = np.sin(sun) * np.sin(view) * np.cos(azimuth) - np.cos(sun) * np.cos(view)
    scattering_deg = np.degrees(np.arccos(np.clip(cosine, -1, 1)))

    angle = bracket(band["scattering_angle"].values, scattering_deg)
    by_angle = band["phase_function"].values.T
    lower = by_angle[angle.below]
    phase_function = lower + angle.share[:, None] * (by_angle[angle.below + 1] - lower)

    albedo = band["single_scattering_albedo"].values
    outside_peak = 1 - albedo * band["peak_share"].values
    depth = band["thickness"].values[:, None] * band["depth_ratio"].values * outside_peak
    air_mass = (1 / np.cos(sun) + 1 / np.cos(view)).astype(np.float32)
    slant_depth = depth.astype(np.float32) * air_mass[:, None, None]

    through_air = np.exp(-float(band["rayleigh_depth"]) * air_mass)
    geometry = through_air / (4 * (np.cos(sun) + np.cos(view)))
    if_opaque = geometry[:, None] * phase_function * albedo / outside_peak
    intercepted = 1 - np.exp(-np.minimum(slant_depth, _OPAQUE_DEPTH))
    reflectance: Floats = if_opaque[:, None].astype(np.float32) * intercepted
    return reflectance


def multiple_scattering(band: xr.Dataset) -> xr.DataArray:
    """The table of reflected sunlight less its single scattering, which leaves it smooth."""
    table = band["beam_reflectance"].transpose("solar_zenith", "view_zenith", "azimuth", ...)
    sun_deg, view_deg, azimuth_deg = np.meshgrid(
        np.minimum(table["solar_zenith"].values, HORIZON_DEG),
        np.minimum(table["view_zenith"].values, HORIZON_DEG),
        np.minimum(table["azimuth"].values, 180),
        indexing="ij",
    )
    entries = Angles(
        solar_zenith_deg=sun_deg.ravel(),
        view_zenith_deg=view_deg.ravel(),
        azimuth_deg=azimuth_deg.ravel(),
    )
    return table - single_scattering(band, entries).reshape(table.shape)


def reflectance_plane(
    band: xr.Dataset, multiple: xr.DataArray, angles: Angles, ground_albedo: Floats
) -> Floats:
    """The reflectance of a cloud over a diffuse ground: equation 34, without absorbing gases.

    `multiple` is the band's `multiple_scattering`, and `ground_albedo` is (box,).
    """
    sun_deg = angles.solar_zenith_deg
    view_deg = angles.view_zenith_deg
    smooth = plane_at(
        multiple, solar_zenith=sun_deg, view_zenith=view_deg, azimuth=angles.azimuth_deg
    )
    from_cloud = smooth + single_scattering(band, angles)

    total_transmittance = band["direct_transmittance"] + band["scattered_transmittance"]
    downward = plane_at(total_transmittance, solar_zenith=sun_deg)
    upward = plane_at(band["diffuse_transmittance"], view_zenith=view_deg)
    albedo = ground_albedo.astype(np.float32)[:, None, None]
    # The divisor sums the reflections to and fro between the ground and the cloud's base.
    from_ground = downward * albedo * upward / (1 - band["flux_reflectance"].values * albedo)
    reflectance: Floats = from_cloud + from_ground
    return reflectance


def at_cloud(planes: Floats, thickness: Bracket, radius: Bracket) -> Floats:
    """Stacked planes (box, thickness, radius, quantity) at each box's cloud: (box, quantity).

    The result is linear in radius. The thicknesses are a factor of two apart, and a straight line
    between them would move a radius found from 1.6 um by a tenth. So in thickness it is a parabola
    through the nearest three.
    """
    box_count, thickness_count, radius_count, quantity_count = planes.shape
    nearest = np.clip(thickness.below + (thickness.share > 0.5), 1, thickness_count - 2)
    offset = (thickness.below + thickness.share - nearest).astype(np.float32)[:, None]

    # Taking rows of a flat table is several times faster than indexing three axes.
    rows = planes.reshape(-1, quantity_count)
    nearest_row = (np.arange(box_count) * thickness_count + nearest) * radius_count + radius.below
    share = radius.share[:, None]

    def at_radius(row: Integers) -> Floats:
        return rows.take(row, 0) * (1 - share) + rows.take(row + 1, 0) * share

    thinner = at_radius(nearest_row - radius_count)
    middle = at_radius(nearest_row)
    thicker = at_radius(nearest_row + radius_count)
    slope = (thicker - thinner) / 2
    curvature = (thicker + thinner) / 2 - middle
    values: Floats = middle + offset * (slope + offset * curvature)
    return values
