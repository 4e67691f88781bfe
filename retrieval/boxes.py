"""Where a pass's soundings lie, and which views of the instrument make each of them.

A sounding is a box of 2 x 2 HIRS spots, as in the 1983 report (chapter 6, section 2.4): cloud
clearing needs several spots that share one clear radiance. Without HIRS, and in a views file, whose
views have no neighbours, it is a single view.
"""

from dataclasses import dataclass, replace

import numpy as np

from orbit.ground import Ground
from orbit.views import Views, footprint_km
from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.instruments import AMSUA, HIRS, MSU, SSU, Instrument
from tovs.sphere import nearest, places_of, unit_vectors
from tovs.terrain import relief_m

# The instruments on whose views soundings can be laid out. A pass takes the first that it has.
GRID_INSTRUMENTS = (HIRS, AMSUA)
VIEWS_FILE_GRID_INSTRUMENTS = (*GRID_INSTRUMENTS, MSU, SSU)  # all that sound the temperature
BOX_SIDE = 2  # in lines and in spots
_LINE_OF_MEMBER = np.array([0, 0, 1, 1])  # counted from the box's first
_SPOT_OF_MEMBER = np.array([0, 1, 0, 1])


@dataclass(frozen=True)
class Layout:
    """The soundings of a pass. Arrays are (sounding,), and are means over a sounding's views."""

    grid: Instrument  # whose views the soundings are made of
    line: Integers  # (sounding, member): the lines of its four views, counted from 0
    spot: Integers  # (sounding, member): their spots. A single view stands four times
    time: Times
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    solar_zenith_deg: Floats
    land_fraction: Floats
    altitude_m: Floats
    relief_m: Floats  # the range of the ground's height in its views
    # Only for a views file, where a spot says nothing of the scan. NaN where it is not known.
    view_scan_deg: Floats | None = None

    def __len__(self) -> int:
        return len(self.latitude)

    @property
    def has_single_views(self) -> bool:
        """Whether the soundings are the views of a views file, which have no neighbours."""
        return self.view_scan_deg is not None

    @property
    def view(self) -> Integers | None:
        """(sounding,) the place in the views file, from 0. None for a pass that came in scans."""
        return None if self.view_scan_deg is None else self.line[:, 0]

    @property
    def scan_deg(self) -> Floats:
        """(sounding,) the scan angle, positive to the right of the direction of flight."""
        if self.view_scan_deg is not None:
            return self.view_scan_deg
        scan_deg: Floats = self.grid.scan_angles_deg[self.spot].mean(axis=1)
        return scan_deg


@dataclass(frozen=True)
class GridViews:
    """The views (line, spot) of the instrument on which the soundings are laid out."""

    instrument: Instrument
    field_of_view_deg: float  # on this satellite
    line_times: Times  # (line,)
    places: Views
    ground: Ground

    @property
    def is_placed(self) -> Booleans:
        """(line, spot) whether the view has a time, a place, its angles and its ground."""
        is_placed: Booleans = (
            ~np.isnat(self.line_times)[:, None]
            & np.isfinite(self.places.latitude + self.places.longitude)
            & np.isfinite(self.places.satellite_zenith_angle + self.places.solar_zenith_angle)
            & np.isfinite(self.ground.land_fraction + self.ground.altitude_m)
        )
        return is_placed


@dataclass(frozen=True)
class UnusedViews:
    """How many of the grid's views are in no sounding, by cause."""

    unplaced: int
    beside_unplaced: int  # they have a place, but share a box with a view that has none
    unpaired_lines: int  # whole lines of HIRS that have no neighbour left to make boxes with


def lay_out_soundings(views: GridViews) -> Layout:
    """The soundings on a scanning instrument's views. Each needs all its views placed."""
    if views.instrument is HIRS:
        return _soundings_of(views, *boxes_of(views.line_times))
    return _soundings_of(views, *_single_views(views.places.latitude.shape))


def lay_out_single_views(views: GridViews, scan_deg: Floats) -> Layout:
    """One sounding for each placed view of a views file, where a line is a view with one spot.

    `scan_deg` (view,) is NaN where the file gives no scan position.
    """
    layout = _soundings_of(views, *_single_views(views.places.latitude.shape))
    return replace(layout, view_scan_deg=scan_deg[layout.line[:, 0]])


def unused_views(views: GridViews, layout: Layout) -> UnusedViews:
    """What `layout` leaves out of the views that it was made from."""
    is_placed = views.is_placed
    is_used = np.zeros(is_placed.shape, bool)
    is_used[layout.line, layout.spot] = True
    is_paired = np.ones(len(views.line_times), bool)
    if views.instrument is HIRS and not layout.has_single_views:
        box_lines, _ = boxes_of(views.line_times)
        is_paired = np.isin(np.arange(len(is_paired)), box_lines)
    return UnusedViews(
        unplaced=int((~is_placed)[is_paired].sum()),
        beside_unplaced=int((is_placed & ~is_used)[is_paired].sum()),
        unpaired_lines=int((~is_paired).sum()),
    )


def _soundings_of(views: GridViews, line: Integers, spot: Integers) -> Layout:
    """The soundings whose members (sounding, member) are all placed."""
    is_whole = views.is_placed[line, spot].all(axis=1)
    line = line[is_whole]
    spot = spot[is_whole]

    # The centre is the mean of vectors, which holds across the date line and near the poles.
    places = views.places
    view_latitude = places.latitude[line, spot]
    view_longitude = places.longitude[line, spot]
    latitude, longitude = places_of(unit_vectors(view_latitude, view_longitude).mean(axis=1))
    view_zenith_deg = places.satellite_zenith_angle[line, spot]
    reach_km, _ = footprint_km(view_zenith_deg, views.field_of_view_deg)
    first_time = views.line_times[line[:, 0]]
    last_time = views.line_times[line[:, -1]]
    return Layout(
        grid=views.instrument,
        line=line,
        spot=spot,
        time=first_time + (last_time - first_time) / 2,
        latitude=latitude.astype(np.float32),
        longitude=longitude.astype(np.float32),
        satellite_zenith_deg=view_zenith_deg.mean(axis=1),
        solar_zenith_deg=places.solar_zenith_angle[line, spot].mean(axis=1),
        land_fraction=views.ground.land_fraction[line, spot].mean(axis=1),
        altitude_m=views.ground.altitude_m[line, spot].mean(axis=1),
        relief_m=relief_m(view_latitude, view_longitude, reach_km),
    )


def _single_views(shape: tuple[int, ...]) -> tuple[Integers, Integers]:
    """As `boxes_of`, for soundings of one view each, which stands for all four members."""
    line, spot = np.indices(shape)
    members = len(_LINE_OF_MEMBER)
    return line.reshape(-1, 1).repeat(members, axis=1), spot.reshape(-1, 1).repeat(members, axis=1)


def boxes_of(line_times: Times) -> tuple[Integers, Integers]:
    """The line and the spot, each (sounding, member), of every box of 2 x 2 HIRS spots.

    Lines are paired from the start of each unbroken run of lines. So no box spans a gap, and the
    last line of a run of odd length is in no box.
    """
    step_s = np.diff(line_times) / np.timedelta64(1, "s")
    next_follows = abs(step_s - HIRS.line_period_s) < HIRS.line_period_s / 2
    lines = np.arange(len(next_follows))
    run_start = np.maximum.accumulate(np.where(next_follows, 0, lines + 1))
    starts_box = next_follows & ((lines - run_start) % BOX_SIDE == 0)
    first_spots = np.arange(0, HIRS.spots, BOX_SIDE)
    first_line, first_spot = np.meshgrid(lines[starts_box], first_spots, indexing="ij")
    line = first_line.reshape(-1, 1) + _LINE_OF_MEMBER
    spot = first_spot.reshape(-1, 1) + _SPOT_OF_MEMBER
    return line, spot


def nearest_sounding(
    sounding_latitude: Floats, sounding_longitude: Floats, latitude: Floats, longitude: Floats
) -> tuple[Integers, Floats]:
    """The index of the sounding nearest each place, and its distance in km. Any shape serves."""
    places = unit_vectors(latitude, longitude).reshape(-1, 3)
    index, distance_km = nearest(places, unit_vectors(sounding_latitude, sounding_longitude))
    return index.reshape(latitude.shape), distance_km.reshape(latitude.shape)
