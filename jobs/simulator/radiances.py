"""What the instruments see of the made-up world."""

import numpy as np

from jobs.simulator.world import Sky, World
from orbit.views import Views, footprint_km
from retrieval.first_guess import surface_emissivity
from retrieval.forward import Model
from tovs.arrays import Floats
from tovs.instruments import field_of_view_deg
from tovs.land import is_land
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.sphere import KM_PER_DEGREE

_POINTS = 250
_DISC = np.sqrt((np.arange(_POINTS) + 0.5) / _POINTS) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(_POINTS))


def pure_radiances(world: World, model: Model, latitude: Floats, longitude: Floats, zenith_deg: Floats) -> Floats:
    """(4, ..., channel): over sea, land, low cloud and black high cloud."""
    north, east, zenith = (np.ravel(part) for part in (latitude, longitude, zenith_deg))
    found = []
    for over_land in (False, True):
        air = world.air(north, east, over_land)
        emissivity = surface_emissivity(model, air.skin_k, zenith, np.full(len(air), float(over_land)))
        seen = model.simulate(air, zenith, emissivity, overcast=over_land)
        found.append(seen.radiance)
    assert seen.overcast is not None
    tops_hpa = world.cloud_tops_hpa(north, east, air.surface_hpa)[:, None]
    found += list(np.moveaxis(interpolate_levels(seen.overcast.swapaxes(1, 2), MODEL_HPA, tops_hpa), -1, 0))
    return np.reshape(found, (4, *latitude.shape, -1))


def shares_of(sky: Sky, land: Floats) -> Floats:
    """(4, ...), of the pure radiances."""
    ground = (1 - sky.high_emissivity) * (1 - sky.low_cover)
    return np.stack(
        [ground * (1 - land), ground * land, (1 - sky.high_emissivity) * sky.low_cover, sky.high_emissivity]
    )


def sounder_radiances(world: World, model: Model, views: Views) -> Floats:
    """(line, spot, channel). Surface and cloud are averaged over each view; microwaves pass through the cloud."""
    long_km, short_km = footprint_km(views.satellite_zenith_angle[..., None], field_of_view_deg(model.key, 2))
    offset = (long_km * _DISC.real + 1j * short_km * _DISC.imag) * np.exp(
        1j * np.radians(views.satellite_azimuth_angle)
    )[..., None]
    north = views.latitude[..., None] + offset.real / KM_PER_DEGREE
    east = views.longitude[..., None] + offset.imag / KM_PER_DEGREE / np.cos(np.radians(north))
    sky = Sky(0 * north, 0 * north) if model.is_microwave else world.sky(north, east)
    shares = shares_of(sky, is_land(north, east).astype(np.float32)).mean(-1)
    radiance: Floats = (
        shares[..., None] * pure_radiances(world, model, views.latitude, views.longitude, views.satellite_zenith_angle)
    ).sum(0)
    return radiance
