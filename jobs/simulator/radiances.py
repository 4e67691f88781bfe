"""What the instruments see of the made-up world.

Any view is a mixture of four pure scenes: sea, land, low cloud and black high cloud, in that order.
"""

import numpy as np

from jobs.simulator.world import Sky, World
from orbit.views import Views, footprint_km
from retrieval.first_guess import surface_emissivity
from retrieval.forward import Model
from tovs.arrays import Floats
from tovs.land import is_land
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.satellites import Satellite
from tovs.sphere import KM_PER_DEGREE

# Points spread evenly over a disc of radius 1, as complex numbers, on a sunflower's spiral.
_DISC_POINTS = 250
_RADII = np.sqrt((np.arange(_DISC_POINTS) + 0.5) / _DISC_POINTS)
_DISC = _RADII * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(_DISC_POINTS))
# An instrument with this many views in a line has small ones, and one point in seven serves it.
_MANY_SPOTS = 90
_SPARSE_DISC = _DISC[::7]


def pure_radiances(
    world: World, model: Model, latitude: Floats, longitude: Floats, zenith_deg: Floats
) -> Floats:
    """(pure scene, ..., channel) the radiance of each pure scene, at places of any shape."""
    shape = latitude.shape
    latitude = np.ravel(latitude)
    longitude = np.ravel(longitude)
    zenith_deg = np.ravel(zenith_deg)

    sea_air = world.air(latitude, longitude, over_land=False)
    emissivity = surface_emissivity(model, sea_air.skin_k, zenith_deg, np.zeros(len(latitude)))
    sea = model.simulate(sea_air, zenith_deg, emissivity, overcast=False)

    land_air = world.air(latitude, longitude, over_land=True)
    emissivity = surface_emissivity(model, land_air.skin_k, zenith_deg, np.ones(len(latitude)))
    land = model.simulate(land_air, zenith_deg, emissivity, overcast=True)

    assert land.overcast is not None
    tops_hpa = world.cloud_tops_hpa(latitude, longitude, land_air.surface_hpa)
    # (place, channel, low or high)
    clouds = interpolate_levels(land.overcast.swapaxes(1, 2), MODEL_HPA, tops_hpa[:, None])
    scenes = [sea.radiance, land.radiance, clouds[..., 0], clouds[..., 1]]
    return np.reshape(scenes, (len(scenes), *shape, -1))


def pure_shares(sky: Sky, land: Floats) -> Floats:
    """(pure scene, ...) the share of each in what is seen from above. `land` is 0 or 1."""
    through_high_cloud = 1 - sky.high_emissivity
    surface = through_high_cloud * (1 - sky.low_cover)
    low_cloud = through_high_cloud * sky.low_cover
    return np.stack([surface * (1 - land), surface * land, low_cloud, sky.high_emissivity])


def sounder_radiances(world: World, model: Model, views: Views, satellite: Satellite) -> Floats:
    """(line, spot, channel), with the surface and the cloud averaged over each view.

    Microwaves are taken to pass through the cloud.
    """
    beam_deg = model.instrument.field_of_view_deg(satellite.name)
    latitude, longitude = _points_in_views(views, beam_deg)
    if model.instrument.is_microwave:
        sky = Sky(low_cover=np.zeros_like(latitude), high_emissivity=np.zeros_like(latitude))
    else:
        sky = world.sky(latitude, longitude)
    land = is_land(latitude, longitude).astype(np.float32)
    shares = pure_shares(sky, land).mean(axis=-1)
    pure = pure_radiances(
        world, model, views.latitude, views.longitude, views.satellite_zenith_angle
    )
    radiance: Floats = (shares[..., None] * pure).sum(axis=0)
    return radiance


def _points_in_views(views: Views, beam_deg: float) -> tuple[Floats, Floats]:
    """The latitudes and longitudes (line, spot, point) of points that fill each view's ellipse."""
    disc = _SPARSE_DISC if views.latitude.shape[1] >= _MANY_SPOTS else _DISC
    long_km, short_km = footprint_km(views.satellite_zenith_angle[..., None], beam_deg)
    ellipse_km = long_km * disc.real + 1j * short_km * disc.imag
    # The long axis points at the satellite. The real part is then north, and the imaginary east.
    turn = np.exp(1j * np.radians(views.satellite_azimuth_angle))
    offset_km = ellipse_km * turn[..., None]
    latitude = views.latitude[..., None] + offset_km.real / KM_PER_DEGREE
    east_deg = offset_km.imag / KM_PER_DEGREE / np.cos(np.radians(latitude))
    return latitude, views.longitude[..., None] + east_deg
