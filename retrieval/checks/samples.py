"""What an instrument saw, in the one form that all the checks of a pass's place take."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from calib.picture import Picture
from orbit.swath import Swath
from orbit.views import Views
from retrieval.checks.channels import CheckedChannels, checked_channels
from tovs.arrays import Floats
from tovs.instruments import AVHRR, Instrument
from tovs.land import land_fraction
from tovs.planck import COSMIC_BACKGROUND_K

# Chosen: elements that are two months old leave places this far off, and must still pass.
_PLACE_TOLERANCE_KM = 100.0
_MOST_VIEWS = 1500  # chosen: enough for a share of a few per cent, and quick to look up in the map
_LINES_BETWEEN_TIES = 64  # chosen: the places between them are then good to 100 m
_PIXEL_STEP = 16  # chosen: an AVHRR sample is then about as fine as HIRS
_MOST_IMAGER_LINES = 120
_SOLAR_CHANNELS = (1, 2)
_USUAL_TARGET_K = 285.0  # chosen: stands in for the warm target of an MSU without constants


@dataclass(frozen=True)
class Sample:
    """An instrument's views (line, spot), and where they are said to be."""

    instrument: Instrument
    line_s: Floats  # (line,) since 1970
    scan_deg: Floats  # (spot,)
    places: Views
    kelvin: Floats  # (line, spot, channel) for all the instrument's channels; NaN if not known
    is_calibrated: bool = True  # if not, the temperatures may be some kelvin off
    reflectance_percent: Floats | None = None  # (line, spot, 2) at 0.6 and 0.9 um

    @property
    def checked(self) -> CheckedChannels:
        return checked_channels(self.instrument) or CheckedChannels()

    @property
    def time(self) -> np.datetime64:
        """The middle of the pass."""
        return np.datetime64(round(float(np.nanmedian(self.line_s))), "s")

    def channel_k(self, channel: int) -> Floats:
        """(line, spot) of the channel with this number."""
        return self.kelvin[..., self.instrument.index_of(channel)]

    @cached_property
    def thinned(self) -> "Sample":
        """Every so many lines and spots, for the checks that need only shares of the views."""
        step = max(round(np.sqrt(self.places.latitude.size / _MOST_VIEWS)), 1)
        every = slice(None, None, step)
        places = {
            field.name: getattr(self.places, field.name)[every, every] for field in fields(Views)
        }
        percent = self.reflectance_percent
        return replace(
            self,
            line_s=self.line_s[every],
            scan_deg=self.scan_deg[every],
            places=Views(**places),
            kelvin=self.kelvin[every, every],
            reflectance_percent=None if percent is None else percent[every, every],
        )

    @cached_property
    def land_around(self) -> Floats:
        """(line, spot) the share of land within 100 km: 0 far out at sea, and 1 far inland."""
        latitude = self.places.latitude
        radius_km = np.full(latitude.shape, _PLACE_TOLERANCE_KM)
        north = np.zeros(latitude.shape)
        return land_fraction(latitude, self.places.longitude, radius_km, radius_km, north)


def sounder_sample(instrument: Instrument, line_s: Floats, places: Views, kelvin: Floats) -> Sample:
    """All of a calibrated sounder's views."""
    return Sample(instrument, line_s, instrument.scan_angles_deg, places, kelvin)


def relative_sample(
    instrument: Instrument, line_s: Floats, places: Views, warm_share: Floats
) -> Sample:
    """The views of a microwave sounder that are known only between space (0) and its target (1)."""
    kelvin = COSMIC_BACKGROUND_K + warm_share * (_USUAL_TARGET_K - COSMIC_BACKGROUND_K)
    return replace(sounder_sample(instrument, line_s, places, kelvin), is_calibrated=False)


def imager_sample(picture: Picture, swath: Swath) -> Sample:
    """Single pixels of the window and the solar channels, evenly spread over the picture."""
    lines = slice(0, picture.lines, picture.lines // _MOST_IMAGER_LINES + 1)
    pixels = slice(_PIXEL_STEP // 2, AVHRR.spots, _PIXEL_STEP)
    line = np.arange(picture.lines)[lines]
    pixel = np.arange(AVHRR.spots)[pixels]
    kelvin = np.full((len(line), len(pixel), AVHRR.channel_count), np.nan, np.float32)
    assert AVHRR.window_channel
    window_k = picture.rows(AVHRR.window_channel, lines, pixels)
    kelvin[..., AVHRR.index_of(AVHRR.window_channel)] = window_k
    percent = [picture.rows(channel, lines, pixels, solar=True) for channel in _SOLAR_CHANNELS]
    return Sample(
        instrument=AVHRR,
        line_s=picture.seconds(line),
        scan_deg=AVHRR.scan_angles_deg[pixels],
        places=Views(**swath.grid(line, pixel, tie_step=_LINES_BETWEEN_TIES)),
        kelvin=kelvin,
        reflectance_percent=np.stack(percent, axis=-1),
    )
