"""What the instruments saw, and how well they were received and calibrated."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from hrpt.reception import Quality
from jobs.files.calibrated import CalibratedViews
from jobs.files.imager import Imager
from jobs.pages.pictures.figures import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    VERMILION,
    YELLOW,
    Margins,
    colour_bar,
    embedded,
    panels,
    titled,
    usual_range,
)
from jobs.pages.pictures.maps import Map
from tovs.arrays import Integers
from tovs.instruments import AVHRR
from tovs.statistics import mean_of

# All chosen by eye.
_LINE_STYLES = (BLUE, "-"), (VERMILION, "--"), (GREEN, "-."), (PURPLE, ":"), (ORANGE, "-")
_MAP_IN = 8.5
_MAP_CELLS = 850  # one for each dot of the picture
_BRIGHT_ENOUGH_DEG = 80  # the solar zenith angle under which reflectance is worth a map
_MOST_CHANNELS_IN_ONE_ROW = 8
_MOST_MARKED_CALIBRATIONS = 29
_MINUTE = np.timedelta64(60, "s")


@dataclass(frozen=True)
class _ImagerPanel:
    channel: int
    is_solar: bool
    units: str
    colours: str


_INFRARED = _ImagerPanel(channel=4, is_solar=False, units="K", colours="gray_r")
_DAYLIGHT = _ImagerPanel(channel=2, is_solar=True, units="reflectance, %", colours="gray")


def imager_map(imager: Imager) -> str:
    """AVHRR channel 4 on a map with coasts, and by day channel 2 beside it."""
    picture = imager.picture
    step = int(np.clip(picture.lines // 1000, 1, 5))
    lines = np.arange(0, picture.lines, step)
    pixels = _pixels_even_on_the_ground(2400 // step)
    places = imager.swath.grid(lines, pixels, with_angles=False)
    latitude = places["latitude"]
    longitude = places["longitude"]
    chart = Map(latitude[::16, ::8], longitude[::16, ::8])

    ends_of_track = imager.swath.views(lines[[0, -1]], np.full(2, AVHRR.spots // 2))
    has_daylight = ends_of_track.solar_zenith_angle.min() < _BRIGHT_ENOUGH_DEG
    contents = [_INFRARED, _DAYLIGHT] if has_daylight else [_INFRARED]
    figure, axes = chart.panels(1, len(contents), _MAP_IN)
    for panel, content in zip(axes, contents, strict=True):
        counts = picture.counts[AVHRR.index_of(content.channel), ::step][:, pixels]
        values = picture.calibrated(content.channel, counts, lines[:, None], content.is_solar)
        raster = chart.raster(latitude, longitude, values, _MAP_CELLS)
        chart.image(panel, raster, content.units, content.colours)
        chart.frame(panel, f"AVHRR channel {content.channel}", YELLOW)
    return embedded(figure, "jpeg")


def _pixels_even_on_the_ground(count: int) -> Integers:
    """At most so many of a line's pixels. More are kept toward the limb, where they are larger."""
    from_nadir = np.sin(np.linspace(-1.4, 1.4, count)) / np.sin(1.4)
    return np.unique(np.rint((AVHRR.spots - 1) / 2 * (1 + from_nadir))).astype(int)


def channel_pictures(views: CalibratedViews) -> str:
    """Each of a sounder's channels as it was scanned, with gaps left as gaps."""
    instrument = views.scan.instrument
    row_count = 1 if instrument.channel_count <= _MOST_CHANNELS_IN_ONE_ROW else 2
    rows_of_channels = np.array_split(instrument.channels, row_count)
    strip_count = len(rows_of_channels[0])
    figure, axes = panels(row_count, 1, 1.08 * strip_count, 2.3, Margins(right=0.8))
    for panel, channels in zip(axes, rows_of_channels, strict=True):
        _draw_strips(panel, views, channels, strip_count)
    return embedded(figure)


def _draw_strips(panel: Any, views: CalibratedViews, channels: Integers, strip_count: int) -> None:
    """A strip for each channel, on its own scale. They make one image, as axes are slow to draw."""
    instrument = views.scan.instrument
    seconds = (views.scan.time - views.scan.time[0]) / np.timedelta64(1, "s")
    row_of_line = np.rint(seconds / instrument.line_period_s).astype(int)
    gutter = max(instrument.spots // 14, 1)
    strip_width = instrument.spots + gutter

    image = np.full((row_of_line[-1] + 1, strip_width * strip_count), np.nan)
    labels = []
    for strip, channel in enumerate(channels):
        kelvin = views.brightness_temperature_k[..., instrument.index_of(channel)]
        coldest_k, warmest_k = usual_range(kelvin)
        spots = slice(strip * strip_width, strip * strip_width + instrument.spots)
        image[row_of_line, spots] = (kelvin - coldest_k) / (warmest_k - coldest_k)
        scale = f"{coldest_k:.0f} to {warmest_k:.0f} K" if np.isfinite(kelvin).any() else "no data"
        labels.append(f"{channel}\n{scale}")

    minutes = (seconds[-1] + instrument.line_period_s) / 60
    drawn = panel.imshow(
        image,
        "cividis",
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest",
        extent=(0, strip_count, minutes, 0),
    )
    colour_bar(panel, drawn, "of each channel's range").set_ticks([0, 1], labels=["cold", "warm"])
    panel.set_xticks(np.arange(len(channels)) + 0.47, labels)
    title = f"{instrument.title} brightness temperature by channel, spots from left to right"
    titled(panel, title, "", "minutes")


def reception_plot(quality: Quality) -> str:
    """The share of frames received, and their bit errors, through the pass."""
    figure, (received, errors) = panels(1, 2, 5, 1.7, Margins(left=0.8))
    minutes = (quality.time_ms - quality.time_ms[0]) / 60_000
    received.plot(minutes, 100 * quality.share_received, ".-", color=BLUE, markersize=2)
    received.set_ylim(-3, 103)
    titled(received, "Frames received", "minutes", "%")
    errors.plot(minutes, 1000 * quality.bit_error_rate, ".-", color=VERMILION, markersize=2)
    titled(errors, "Bit errors in the frames received", "minutes", "per thousand")
    return embedded(figure)


def calibration_plot(sounders: list[CalibratedViews]) -> str | None:
    """The warm targets and the gains through the pass. None if no sounder has a gain of its own."""
    with_gain = [views for views in sounders if np.isfinite(views.gain).any()]
    if not with_gain:
        return None
    start = sounders[0].scan.time[0]
    figure, (targets, gains) = panels(1, 2, 5, 1.9, Margins(left=0.8))
    for views, (colour, dashes) in zip(with_gain, cycle(_LINE_STYLES)):
        minutes = (views.calibration_time - start) / _MINUTE
        marker = "." if len(minutes) <= _MOST_MARKED_CALIBRATIONS else None
        style = {"color": colour, "linestyle": dashes, "marker": marker}
        target_k = mean_of(views.target_temperature_k, 1)
        targets.plot(minutes, target_k, label=views.scan.instrument.title, **style)
        gain_percent = 100 * (views.gain / mean_of(views.gain, 0) - 1)
        gains.plot(minutes, gain_percent, linewidth=0.6, markersize=3, **style)
    targets.legend(fontsize=8)
    targets.ticklabel_format(useOffset=False)
    titled(targets, "Warm targets", "minutes", "K")
    titled(gains, "Gain of each channel, from its mean", "minutes", "%")
    return embedded(figure)
