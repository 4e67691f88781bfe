"""Where a scanner looks (1983 report, chapter 5, section 4.2).

Times are seconds since 1970, UTC. Vectors are (..., 3) and fixed to the Earth. Scan angles are
from nadir, and positive to the right of the direction of flight.
"""

from dataclasses import dataclass

import numpy as np

from orbit.earth import EQUATOR_KM, POLE_KM, earth_fixed, sun_direction, zenith_and_azimuth_deg
from orbit.ephemeris import States
from tovs.arrays import Floats
from tovs.instruments import Instrument
from tovs.sphere import RADIUS_KM, bearing_deg, distance_km, places_of, unit_vectors

_SEMI_AXES_KM = np.array([EQUATOR_KM, EQUATOR_KM, POLE_KM])
_USUAL_HEIGHT_KM = 840.0  # chosen: the satellites of the series fly within about 5 % of it


@dataclass(frozen=True)
class Pointing:
    """How an instrument departs from the nominal."""

    clock_error_s: float = 0.0  # the time codes are ahead by this
    roll_deg: float = 0.0  # it looks to the right of the direction of flight
    pitch_deg: float = 0.0  # it looks ahead
    yaw_deg: float = 0.0  # the right end of its scan lies ahead


NOMINAL = Pointing()


@dataclass(frozen=True)
class Views:
    """Places on the ellipsoid, and the directions from them to the satellite and the Sun.

    All are in degrees and of one shape. Latitude is geodetic. Azimuths are clockwise from north.
    """

    latitude: Floats
    longitude: Floats
    satellite_zenith_angle: Floats
    satellite_azimuth_angle: Floats
    solar_zenith_angle: Floats
    solar_azimuth_angle: Floats


@dataclass(frozen=True)
class SpacecraftAxes:
    """The spacecraft's position, and three unit vectors at right angles to each other."""

    position_km: Floats
    ahead: Floats
    right: Floats
    down: Floats  # toward the Earth's centre


def spacecraft_axes(states: States, seconds: Floats) -> SpacecraftAxes:
    """The axes of a spacecraft that flies level, in the plane of its orbit (equations 9 to 13)."""
    position_km, velocity = states(seconds)
    down = -position_km / np.linalg.norm(position_km, axis=-1, keepdims=True)
    right = np.cross(down, velocity)
    right /= np.linalg.norm(right, axis=-1, keepdims=True)
    ahead = np.cross(right, down)
    inertial = np.stack([position_km, ahead, right, down])
    position_km, ahead, right, down = earth_fixed(inertial, seconds)
    return SpacecraftAxes(position_km=position_km, ahead=ahead, right=right, down=down)


def ground_points(
    states: States, seconds: Floats, scan_deg: Floats, pointing: Pointing = NOMINAL
) -> tuple[Floats, Floats]:
    """Where the lines of sight meet the ellipsoid, in km, and the directions of those lines.

    `seconds` and `scan_deg` broadcast together. A point is NaN where the line misses the Earth.
    Pitch and yaw must be small, as in the report's equation 3. The terrain's height is ignored.
    """
    spacecraft = spacecraft_axes(states, seconds - pointing.clock_error_s)
    scan_rad = np.radians(scan_deg + pointing.roll_deg)[..., None]
    rightward = np.sin(scan_rad)
    downward = np.cos(scan_rad)
    forward = np.radians(pointing.pitch_deg) * downward + np.radians(pointing.yaw_deg) * rightward
    sight = forward * spacecraft.ahead + rightward * spacecraft.right + downward * spacecraft.down
    range_km = _range_to_ellipsoid_km(spacecraft.position_km, sight)
    return spacecraft.position_km + range_km[..., None] * sight, sight


def _range_to_ellipsoid_km(position_km: Floats, sight: Floats) -> Floats:
    """The nearer root of the quadratic in equations 18 to 20; NaN where there is none."""
    # Divided by its semi-axes, the ellipsoid is a sphere of radius 1.
    origin = position_km / _SEMI_AXES_KM
    direction = sight / _SEMI_AXES_KM
    quadratic_term = (direction * direction).sum(axis=-1)
    half_linear_term = (origin * direction).sum(axis=-1)
    constant_term = (origin * origin).sum(axis=-1) - 1
    discriminant = half_linear_term**2 - quadratic_term * constant_term
    root = np.sqrt(np.where(discriminant >= 0, discriminant, np.nan))
    range_km: Floats = (-half_linear_term - root) / quadratic_term
    return range_km


def places_on_ellipsoid(points_km: Floats) -> tuple[Floats, Floats]:
    """Geodetic latitude and longitude in degrees (equations 21 and 22).

    The points must lie on the ellipsoid. For those above it, use `orbit.earth.subpoint`.
    """
    x, y, z = np.moveaxis(points_km, -1, 0)
    from_axis_km = np.sqrt(x * x + y * y)
    latitude = np.degrees(np.arctan2(z * (EQUATOR_KM / POLE_KM) ** 2, from_axis_km))
    longitude = np.degrees(np.arctan2(y, x))
    return latitude, longitude


def locate(
    states: States, seconds: Floats, scan_deg: Floats, pointing: Pointing = NOMINAL
) -> Views:
    """The views at times and scan angles that broadcast together."""
    points_km, sight = ground_points(states, seconds, scan_deg, pointing)
    latitude, longitude = places_on_ellipsoid(points_km)
    zenith_deg, azimuth_deg = zenith_and_azimuth_deg(latitude, longitude, -sight)
    true_s = seconds - pointing.clock_error_s
    return _with_sun(latitude, longitude, zenith_deg, azimuth_deg, true_s)


def locate_lines(
    states: States, instrument: Instrument, line_s: Floats, pointing: Pointing = NOMINAL
) -> Views:
    """The views (line, spot) of an instrument's lines, which begin at `line_s` (line,)."""
    seconds = line_s[:, None] + instrument.spot_delays_s
    return locate(states, seconds, instrument.scan_angles_deg, pointing)


def views_at_places(
    latitude: Floats, longitude: Floats, instrument: Instrument, line_s: Floats
) -> Views:
    """The views (line, spot) of lines that come with their places, but with no orbit.

    Nadir is taken to lie between the two middle spots. On a sphere, the zenith angle is then the
    scan angle plus the arc from nadir.
    """
    latitude = latitude.astype(float)
    longitude = longitude.astype(float)
    middle = instrument.spots // 2
    middle_spots = unit_vectors(latitude, longitude)[:, middle - 1 : middle + 1]
    nadir_latitude, nadir_longitude = places_of(middle_spots.sum(axis=1, keepdims=True))
    from_nadir_km = distance_km(latitude, longitude, nadir_latitude, nadir_longitude)
    zenith_deg = abs(instrument.scan_angles_deg) + np.degrees(from_nadir_km / RADIUS_KM)
    azimuth_deg = bearing_deg(latitude, longitude, nadir_latitude, nadir_longitude)
    seconds = line_s[:, None] + instrument.spot_delays_s
    return _with_sun(latitude, longitude, zenith_deg, azimuth_deg, seconds)


def _with_sun(
    latitude: Floats, longitude: Floats, zenith_deg: Floats, azimuth_deg: Floats, seconds: Floats
) -> Views:
    to_sun = sun_direction(seconds)
    solar_zenith_deg, solar_azimuth_deg = zenith_and_azimuth_deg(latitude, longitude, to_sun)
    return Views(
        latitude=latitude,
        longitude=longitude,
        satellite_zenith_angle=zenith_deg,
        satellite_azimuth_angle=azimuth_deg,
        solar_zenith_angle=solar_zenith_deg,
        solar_azimuth_angle=solar_azimuth_deg,
    )


def footprint_km(zenith_deg: Floats, field_of_view_deg: float) -> tuple[Floats, Floats]:
    """The semi-axes of a round beam's footprint: toward the satellite, and at right angles to that.

    The Earth is taken as a sphere, and the satellite to be at the series' usual height.
    """
    cosine = np.cos(np.radians(zenith_deg))
    # The law of cosines, in the triangle of the Earth's centre, the place and the satellite.
    projected_radius_km = RADIUS_KM * cosine
    horizon_km2 = _USUAL_HEIGHT_KM * (2 * RADIUS_KM + _USUAL_HEIGHT_KM)
    range_km = np.sqrt(projected_radius_km**2 + horizon_km2) - projected_radius_km
    across_km = range_km * np.radians(field_of_view_deg) / 2
    return across_km / cosine, across_km
