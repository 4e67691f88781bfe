"""Single views of air that is drawn from the prior, so that the truth and its errors are known."""

from dataclasses import replace

import numpy as np

from retrieval.boxes import Layout
from retrieval.clearing.single_views import as_seen
from retrieval.clearing.soundings import HirsSpots
from retrieval.collocation.other_sounders import MappedViews
from retrieval.first_guess import first_guess, surface_emissivity
from retrieval.forward import forward_model
from retrieval.inversion import prior, state
from retrieval.inversion.inputs import inputs_of
from tovs.instruments import HIRS
from tovs.levels import MODEL_HPA

TIME = np.datetime64("2010-04-05T12:00", "ms")
NOISE_K = 0.15


class MadeUpViews:
    """Night views over the North Pacific. `field_top_hpa` makes the guess a weather field's."""

    def __init__(self, satellite, microwave, count, seed=0, field_top_hpa=np.nan):
        self.random = np.random.default_rng(seed)
        self.satellite = satellite
        self.microwave = microwave
        zeros = np.zeros(count)
        scan_deg = self.random.uniform(-47, 47, count)
        self.layout = Layout(
            grid=HIRS,
            line=np.arange(count)[:, None].repeat(4, axis=1),
            spot=np.zeros((count, 4), int),
            time=np.full(count, TIME),
            latitude=self.random.uniform(0, 48, count),
            longitude=self.random.uniform(-179, -130, count),
            satellite_zenith_deg=np.degrees(np.arcsin(1.13 * np.sin(np.radians(abs(scan_deg))))),
            solar_zenith_deg=zeros + 140,
            land_fraction=zeros,
            altitude_m=zeros,
            relief_m=zeros,
            view_scan_deg=scan_deg,
        )
        guess = first_guess(self.layout.latitude, self.layout.longitude, TIME, zeros, zeros)
        self.guess = replace(guess, forecast_top_hpa=zeros + field_top_hpa)
        self.air = self.guess.atmosphere
        situation = self.inputs(*self.measured()).situation
        variances, directions = np.linalg.eigh(prior.climate_prior_covariance(situation))
        draws = np.sqrt(np.maximum(variances, 0)) * self.random.normal(size=variances.shape)
        increment = (directions @ draws[..., None])[..., 0]
        self.air = state.unsaturated(state.apply_increment(self.air, increment))

    def simulation(self, instrument):
        model = forward_model(self.satellite, instrument)
        zenith_deg = self.layout.satellite_zenith_deg
        emissivity = surface_emissivity(model, self.air.skin_k, zenith_deg, 0 * zenith_deg)
        return model.band, model.simulate(self.air, zenith_deg, emissivity, overcast=True)

    def clear_k(self, instrument):
        band, simulation = self.simulation(instrument)
        return band.temperature_k(simulation.radiance)

    def measured(self, top_hpa=500, amount=0.0):
        """HIRS under a grey cloud, and the microwave sounder, with noise."""
        band, simulation = self.simulation(HIRS)
        views = np.arange(len(self.layout))
        black = simulation.overcast[views, np.searchsorted(MODEL_HPA, top_hpa)]
        radiance = simulation.radiance + np.reshape(amount, (-1, 1)) * (black - simulation.radiance)
        exact_k = [band.temperature_k(radiance), self.clear_k(self.microwave)]
        return [own_k + self.random.normal(0, NOISE_K, own_k.shape) for own_k in exact_k]

    def seen(self, hirs_k):
        model = forward_model(self.satellite, HIRS)
        noise = NOISE_K * model.band.radiance_per_kelvin(240.0)
        return as_seen(model, HirsSpots(hirs_k[:, None], noise, model.band))

    def inputs(self, hirs_k, microwave_k, clear=None):
        zeros = np.zeros(len(self.layout))
        mapped = MappedViews(
            values=microwave_k,
            range_among_views=0 * microwave_k,
            noise=np.full(microwave_k.shape, NOISE_K),
            distance_km=zeros,
            satellite_zenith_deg=self.layout.satellite_zenith_deg,
            land_fraction=zeros,
        )
        clear = clear or self.seen(hirs_k)
        sounders = {self.microwave: mapped}
        return inputs_of(self.satellite, self.layout, self.guess, "made up", clear, sounders)
