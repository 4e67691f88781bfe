"""Finding a channel that has failed, from its Earth views alone.

A failed channel is stuck, or gives noise. Weather can be as rough as noise, but it shows in several
channels at once. So each channel is predicted from the others, and what is left over is its own
scatter. The 1983 report has no such test, and every threshold here is chosen.
"""

from dataclasses import dataclass

import numpy as np

from calib.screening import Screening
from calib.wording import counted, numbered
from tovs.arrays import Booleans, Floats
from tovs.instruments import Instrument
from tovs.planck import Band
from tovs.statistics import median_of, spread_of

# In real scans, a working channel's own scatter is under 1 K if it sees only air, and under 3 K if
# it sees the surface. NOAA-16's failed 183 GHz channels have 13 to 23 K.
_FAILED_SCATTER_K = 5.0
_FAILED_SURFACE_SCATTER_K = 10.0
# A channel that was built to be noisy has failed only at this many times its specified noise.
_FAILED_NOISE_FACTOR = 5
# Single views have no neighbours to take the weather out with, and so leave more of it over.
_SINGLE_VIEWS_FACTOR = 2
# A scan is judged in stretches of about this many views, as a channel may fail during a pass.
_STRETCH_VIEWS = 600
# The prediction needs several views for each channel that it draws on.
_FEWEST_VIEWS = 40
_FEWEST_VIEWS_A_CHANNEL = 5
_FEWEST_CHANNELS = 4
# A channel with less than this share of the best one's views is not used to predict the others.
_LEAST_SHARE_OF_VIEWS = 0.5
# Added to each variance in K^2, so that channels that move as one leave the covariance an inverse.
_ADDED_VARIANCE = 0.01
# Noise and the slant of the view make it all but impossible that so many values are the same.
_FEWEST_STUCK_VIEWS = 8
_FEWEST_STUCK_SINGLE_VIEWS = 40


@dataclass(frozen=True)
class ChannelHealth:
    """What the Earth views say of each channel."""

    is_stuck: Booleans  # (line, channel)
    is_noise: Booleans  # (line, channel)
    scatter_k: Floats  # (line, channel) its own scatter, and NaN where there are too few views

    @property
    def has_failed(self) -> Booleans:
        """(line, 1, channel), to go with a scan's views."""
        return (self.is_stuck | self.is_noise)[:, None]

    def remarks(self, instrument: Instrument) -> list[str]:
        """A sentence for each channel that has failed."""
        remarks = []
        for index in np.flatnonzero(self.has_failed.any(axis=(0, 1))):
            is_noise = self.is_noise[:, index]
            if is_noise.any():
                sign = f"it scatters by {np.median(self.scatter_k[is_noise, index]):.0f} K"
            else:
                sign = "it is stuck at one value"
            has_failed = self.has_failed[:, 0, index]
            extent = "" if has_failed.all() else f" on {counted(int(has_failed.sum()), 'line')}"
            channel = numbered("channel", [instrument.channels[index]])
            remarks.append(f"{instrument.title} {channel} has failed{extent}: {sign}")
        return remarks


def health_of_scan(
    readings: Floats, kelvin: Floats, specified_noise: Floats, band: Band, screening: Screening
) -> ChannelHealth:
    """From the brightness temperatures (line, spot, channel) of a scanning instrument.

    `readings` are the same views as they came, such as counts. The noise (channel,) is a radiance.
    """
    # A view's departure from the mean of its two neighbours in the line leaves out all weather
    # that is broader than they are. Scaled so, it has the noise of one view.
    departure_k = np.diff(kelvin, n=2, axis=1) / np.sqrt(6)
    line_count, spot_count, channel_count = kelvin.shape
    scatter_k = np.empty((line_count, channel_count))
    is_noise = np.empty((line_count, channel_count), bool)
    stretch_count = max(line_count * spot_count // _STRETCH_VIEWS, 1)
    for lines in np.array_split(np.arange(line_count), stretch_count):
        scatter_k[lines] = _own_scatter_k(departure_k[lines].reshape(-1, channel_count))
        views_k = kelvin[lines].reshape(-1, channel_count)
        is_noise[lines] = scatter_k[lines] > _limit_k(views_k, specified_noise, band, screening)
    is_stuck = _is_stuck(readings, _FEWEST_STUCK_VIEWS)
    return ChannelHealth(is_stuck=is_stuck, is_noise=is_noise, scatter_k=scatter_k)


def health_of_single_views(
    readings: Floats, kelvin: Floats, specified_noise: Floats, band: Band, screening: Screening
) -> ChannelHealth:
    """The same for views (line, 1, channel) that are not neighbours. They are judged as a whole."""
    views_k = kelvin[:, 0]
    scatter_k = _own_scatter_k(views_k, is_weather_left_in=True)
    limit_k = _SINGLE_VIEWS_FACTOR * _limit_k(views_k, specified_noise, band, screening)
    is_stuck = _is_stuck(readings.swapaxes(0, 1), _FEWEST_STUCK_SINGLE_VIEWS)
    return ChannelHealth(
        is_stuck=np.broadcast_to(is_stuck, views_k.shape),
        is_noise=np.broadcast_to(scatter_k > limit_k, views_k.shape),
        scatter_k=np.broadcast_to(scatter_k, views_k.shape),
    )


def _is_stuck(readings: Floats, fewest_views: int) -> Booleans:
    """(line, channel) whether all of a line's views are the same, while most channels vary."""
    has_enough = np.isfinite(readings).sum(axis=1) >= fewest_views
    is_level = np.fmax.reduce(readings, axis=1) == np.fmin.reduce(readings, axis=1)
    is_stuck = has_enough & is_level
    others_vary = (has_enough & ~is_level).sum(axis=1) >= is_stuck.sum(axis=1)
    stuck: Booleans = is_stuck & others_vary[:, None]
    return stuck


def _own_scatter_k(views_k: Floats, is_weather_left_in: bool = False) -> Floats:
    """(channel,) the scatter of values (view, channel) that the other channels do not explain.

    It is NaN for a channel with too few views; and, if the values still hold the broad weather, for
    one that too few others can explain.
    """
    view_counts = np.isfinite(views_k).sum(axis=0)
    scatter_k = np.where(view_counts >= _FEWEST_VIEWS, spread_of(views_k, 0), np.nan)
    if is_weather_left_in:
        scatter_k[:] = np.nan

    is_used = view_counts > _LEAST_SHARE_OF_VIEWS * view_counts.max()
    used_count = int(is_used.sum())
    complete = views_k[np.isfinite(views_k[:, is_used]).all(axis=1)][:, is_used]
    has_enough_views = len(complete) >= max(_FEWEST_VIEWS, _FEWEST_VIEWS_A_CHANNEL * used_count)
    if used_count < _FEWEST_CHANNELS or not has_enough_views:
        return scatter_k

    # The inverse of the covariance holds the regression of each channel on all the others.
    anomaly_k = complete - complete.mean(axis=0, dtype=float)
    covariance = anomaly_k.T @ anomaly_k / len(anomaly_k)
    precision = np.linalg.inv(covariance + _ADDED_VARIANCE * np.eye(used_count))
    residual_k = anomaly_k @ precision / np.diag(precision)
    scatter_k[is_used] = np.fmin(scatter_k[is_used], spread_of(residual_k, 0))
    return scatter_k


def _limit_k(views_k: Floats, specified_noise: Floats, band: Band, screening: Screening) -> Floats:
    """(channel,) the scatter above which a channel has failed, in views (view, channel)."""
    channels = np.arange(views_k.shape[1]) + 1
    sees_surface = np.isin(channels, screening.surface_channels)
    limit_k = np.where(sees_surface, _FAILED_SURFACE_SCATTER_K, _FAILED_SCATTER_K)
    # In the infrared, the same noise is more kelvin in a colder scene.
    noise_k = specified_noise / band.radiance_per_kelvin(median_of(views_k, 0))
    return np.fmax(limit_k, _FAILED_NOISE_FACTOR * noise_k)
