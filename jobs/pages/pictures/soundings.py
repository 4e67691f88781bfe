"""The soundings as maps, as a cross-section, and against their radiances."""

from dataclasses import dataclass

import numpy as np

from jobs.pages.pictures.canvas import Canvas, Dots
from jobs.pages.pictures.colours import (
    BELOW_TO_ABOVE,
    COLD_TO_WARM,
    DRY_TO_MOIST,
    Ink,
    Scale,
    scale_for,
    temperature_scale,
)
from jobs.pages.pictures.images import embedded, palette_image
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.panels import Axis, Panel, Tick, colour_bar, number_axis
from jobs.pages.words import place_in_words
from retrieval.first_guess import ICE_BELOW_K
from retrieval.soundings import RadianceFit, Soundings, SurfaceKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS, SOUNDERS
from tovs.levels import STANDARD_HPA, interpolate_levels
from tovs.sphere import distance_km
from tovs.statistics import mean_of

_SCAN_EDGES_DEG = np.linspace(-50.4, 50.4, 15)  # HIRS's scan, in bins of four spots
_NEAR_NADIR_DEG = 8  # the two soundings on each side of the track
_NADIR_RADIUS_KM = 56  # a little over half the diagonal between the soundings there
_SECTION_REACH_KM = 130  # a sounding stands for the track this far, which spans a calibration
_FEWEST_SECTION_ROWS = 3

# All chosen by eye.
_SECTION_COLUMNS = 900
_SECTION_ROWS = 360
_SECTION_LABEL_SHARES = 0.15, 0.5, 0.85
_MARKED_HPA = 1000, 500, 300, 200, 100, 50, 20, 10
_ISOTHERM_STEP_K = 10
_DEPARTURE_SCALE = Scale(-2, 2, "K", BELOW_TO_ABOVE)
_DEPARTURE_CELL_PIXELS = 20


@dataclass(frozen=True)
class _Field:
    """One map. Arrays are (sounding,)."""

    title: str
    values: Floats
    flags: Integers | None  # those that reject this quantity, if any do
    units: str = "K"
    colours: tuple[str, ...] = COLD_TO_WARM


class SoundingMaps:
    """Maps of a pass's soundings, of which at least one must have a place."""

    def __init__(self, soundings: Soundings) -> None:
        self._soundings = soundings
        places = soundings.places
        canvas = Canvas.of(Map(places.latitude, places.longitude))
        # The soundings lie further apart toward the limb.
        radius_km = _NADIR_RADIUS_KM / np.cos(np.radians(places.satellite_zenith_deg))
        self._dots = Dots(canvas, places.latitude, places.longitude, radius_km)

    def of_quantities(self) -> tuple[list[Panel], list[str]]:
        """The maps that have a good value, and the titles of those that are left out."""
        panels = []
        left_out = []
        for field in _fields(self._soundings):
            if np.isfinite(_good_values(field)).any():
                panels.append(self._panel(field))
            else:
                left_out.append(field.title)
        return panels, left_out

    def picker(self) -> Panel:
        """A map to choose a sounding on."""
        at_500_k = self._soundings.values.temperature_k[:, _level(500)]
        return self._panel(
            _Field("Temperature at 500 hPa", at_500_k, self._soundings.flags.temperature)
        )

    def shares_of_map(self) -> Floats:
        """(sounding, 2): where each is, as shares of a map's width and height from its top left."""
        canvas = self._dots.canvas
        places = self._soundings.places
        cells = canvas.cells_at(canvas.map.project(places.latitude, places.longitude))
        shares: Floats = cells / np.array(canvas.size)
        return shares

    def _panel(self, field: _Field) -> Panel:
        good = _good_values(field)
        if field.units == "K":
            scale = temperature_scale(good)
        else:
            scale = scale_for(good, field.units, field.colours)
        is_rejected = np.isfinite(field.values) & np.isnan(good)
        return self._dots.panel(field.title, good, scale, is_rejected)


def _good_values(field: _Field) -> Floats:
    return field.values if field.flags is None else np.where(field.flags, np.nan, field.values)


def _fields(soundings: Soundings) -> list[_Field]:
    values = soundings.values
    flags = soundings.flags
    at_850_k = values.temperature_k[:, _level(850)]
    thickness_m = values.thickness_m[:, [_level(850), _level(700), _level(500)]].sum(1)
    water = values.total_water_kg_per_m2
    fields = [
        _Field("Temperature at 850 hPa", at_850_k, flags.temperature),
        _Field("Thickness from 1000 to 500 hPa", thickness_m, flags.temperature, "m"),
        _Field("Total water vapour", water, flags.moisture, "kg/m²", DRY_TO_MOIST),
        _Field(
            "Sea temperature",
            np.where(_is_open_sea(soundings), values.skin_k, np.nan),
            flags.surface,
        ),
    ]
    if soundings.fit_of(HIRS):
        fields += [
            _Field("Cloud top", soundings.clouds.top_hpa, None, "hPa", DRY_TO_MOIST),
            _Field("Total ozone", values.total_ozone_du, flags.ozone, "DU"),
        ]
    return fields


def _is_open_sea(soundings: Soundings) -> Booleans:
    """A file that was stored without the kinds of surface has only its temperatures to go by."""
    is_sea = soundings.places.land_fraction == 0
    if soundings.surface_kind is None:
        return np.asarray(is_sea & (soundings.values.skin_k > ICE_BELOW_K))
    return np.asarray(is_sea & (soundings.surface_kind == SurfaceKind.SEA))


def _level(pressure_hpa: float) -> int:
    return list(STANDARD_HPA).index(pressure_hpa)


def cross_section(soundings: Soundings) -> Panel | None:
    """Temperature under the track, from the good soundings near nadir. None if they are too few."""
    places = soundings.places
    has_place = np.isfinite(places.latitude + places.longitude)
    near_nadir = np.flatnonzero((abs(places.scan_deg) < _NEAR_NADIR_DEG) & has_place)
    times, row_of_sounding = np.unique(places.time[near_nadir], return_inverse=True)
    is_good = soundings.flags.temperature == 0
    profiles_k = []
    nearest_nadir = []
    for row in range(len(times)):
        in_row = near_nadir[row_of_sounding == row]
        profiles_k.append(mean_of(soundings.values.temperature_k[in_row[is_good[in_row]]], 0))
        nearest_nadir.append(in_row[abs(places.scan_deg[in_row]).argmin()])
    if sum(np.isfinite(profile_k).any() for profile_k in profiles_k) < _FEWEST_SECTION_ROWS:
        return None
    latitude = places.latitude[nearest_nadir]
    longitude = places.longitude[nearest_nadir]
    return _section_panel(np.array(profiles_k), latitude, longitude)


def _section_panel(section_k: Floats, latitude: Floats, longitude: Floats) -> Panel:
    """`section_k` is (place along the track, level)."""
    steps_km = distance_km(latitude[:-1], longitude[:-1], latitude[1:], longitude[1:])
    along_km = np.append(0, np.cumsum(steps_km))
    column_km = np.linspace(0, along_km[-1], _SECTION_COLUMNS)
    row_hpa = np.geomspace(STANDARD_HPA[-1], STANDARD_HPA[0], _SECTION_ROWS)
    by_row_k = interpolate_levels(section_k[:, ::-1], STANDARD_HPA[::-1], row_hpa).T
    kelvin = np.array([np.interp(column_km, along_km, row_k) for row_k in by_row_k])
    position = np.interp(column_km, along_km, np.arange(len(along_km)))
    nearest = np.rint(position).astype(int)
    kelvin = np.where(np.isnan(kelvin), by_row_k[:, nearest], kelvin)
    kelvin[:, abs(column_km - along_km[nearest]) > _SECTION_REACH_KM] = np.nan

    scale = temperature_scale(section_k)
    steps = scale.steps_of(kelvin)
    band = np.floor(kelvin / _ISOTHERM_STEP_K)
    steps[1:][abs(np.diff(band, axis=0)) > 0] = Ink.COAST
    steps[:, 1:][abs(np.diff(band, axis=1)) > 0] = Ink.COAST

    place_ticks = []
    for share in _SECTION_LABEL_SHARES:
        place = nearest[round(share * (_SECTION_COLUMNS - 1))]
        label = place_in_words(latitude[place], longitude[place], 0)
        place_ticks.append(Tick(float(along_km[place] / along_km[-1]), label))
    return Panel(
        title="Temperature under the track",
        width_over_height=_SECTION_COLUMNS / _SECTION_ROWS,
        x_axis=Axis(ticks=place_ticks),
        y_axis=pressure_axis(),
        image=embedded(palette_image(steps, scale)),
        colour_bar=colour_bar(scale),
        caption=(
            f"By pressure in hPa, along {along_km[-1]:.0f} km. There is a line at every"
            f" {_ISOTHERM_STEP_K} K, and a blank where no sounding is good."
        ),
    )


def height_share(pressure_hpa: Floats) -> Floats:
    """From 0 at the lowest standard level to 1 at the highest, by the logarithm."""
    depth = np.log(STANDARD_HPA[0] / STANDARD_HPA[-1])
    share: Floats = np.log(STANDARD_HPA[0] / pressure_hpa) / depth
    return share


def pressure_axis() -> Axis:
    """The labels for `height_share`."""
    shares = height_share(np.array(_MARKED_HPA)).tolist()
    return Axis(ticks=list(map(Tick, shares, map(str, _MARKED_HPA))))


def departure_panels(soundings: Soundings, is_shown: Booleans) -> list[Panel]:
    """Each sounder's mean of observed minus computed, by channel and scan angle.

    `is_shown` (sounding,) chooses the soundings.
    """
    scan_deg = soundings.places.scan_deg
    is_shown = is_shown & np.isfinite(scan_deg)
    fits = [fit for sounder in SOUNDERS if (fit := soundings.fit_of(sounder))]
    shown_fits = [fit for fit in fits if np.isfinite(fit.departure_k[is_shown]).any()]
    return [_departure_panel(fit, scan_deg, is_shown) for fit in shown_fits]


def _departure_panel(fit: RadianceFit, scan_deg: Floats, is_shown: Booleans) -> Panel:
    bin_of_sounding = np.digitize(scan_deg, _SCAN_EDGES_DEG)
    means_k = []
    for scan_bin in range(1, len(_SCAN_EDGES_DEG)):
        means_k.append(mean_of(fit.departure_k[is_shown & (bin_of_sounding == scan_bin)], 0))
    steps = _DEPARTURE_SCALE.steps_of(np.stack(means_k, 1)[::-1])
    steps = steps.repeat(_DEPARTURE_CELL_PIXELS, 0).repeat(_DEPARTURE_CELL_PIXELS, 1)

    count = len(fit.channels)
    labelled = range(0, count, 2 if count > 8 else 1)
    channel_ticks = [Tick((index + 0.5) / count, str(fit.channels[index])) for index in labelled]
    return Panel(
        title=f"{fit.instrument.title} by channel, observed minus computed",
        width_over_height=1.4,
        x_axis=number_axis(_SCAN_EDGES_DEG[0], _SCAN_EDGES_DEG[-1], "scan angle, degrees", most=6),
        y_axis=Axis(ticks=channel_ticks),
        image=embedded(palette_image(steps, _DEPARTURE_SCALE)),
        colour_bar=colour_bar(_DEPARTURE_SCALE),
    )
