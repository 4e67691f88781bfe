"""What the instruments saw, and how well they were received and calibrated."""

from typing import Any

import numpy as np
import xarray as xr

from hrpt.reception import Quality
from jobs.calibrate import band_of
from jobs.files.imager import Imager
from jobs.pages.pictures.figures import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    VERMILION,
    YELLOW,
    colour_bar,
    embedded,
    panels,
    titled,
    usual_range,
)
from jobs.pages.pictures.maps import Map
from tovs.instruments import AVHRR, INSTRUMENTS
from tovs.statistics import mean_of

_LINES = (BLUE, "-"), (VERMILION, "--"), (GREEN, "-."), (PURPLE, ":"), (ORANGE, "-")
_CELLS = 850


def imager_map(imager: Imager) -> str:
    """Channel 4, and by day channel 2. The pixels are closer together toward the limb, where they are larger."""
    step = int(np.clip(imager.picture.lines // 1000, 1, 5))
    lines = np.arange(0, imager.picture.lines, step)
    pixels = np.unique(
        np.rint((AVHRR.spots - 1) / 2 * (1 + np.sin(np.linspace(-1.4, 1.4, 2400 // step)) / np.sin(1.4)))
    ).astype(int)
    places = imager.swath.grid(lines, pixels, with_angles=False)
    chart = Map(places["latitude"][::16, ::8], places["longitude"][::16, ::8])
    is_day = imager.swath.views(lines[[0, -1]], np.full(2, AVHRR.spots // 2)).solar_zenith_angle.min() < 80
    shown = [(4, False, "K", "gray_r"), *[(2, True, "reflectance, %", "gray")] * int(is_day)]
    figure, axes = chart.panels(1, len(shown), 8.5)
    for panel, (channel, solar, label, colours) in zip(axes, shown, strict=True):
        values = imager.picture.calibrated(
            channel, imager.picture.counts[channel - 1, ::step][:, pixels], lines[:, None], solar
        )
        chart.image(panel, chart.raster(places["latitude"], places["longitude"], values, _CELLS), label, colours)
        chart.frame(panel, f"AVHRR channel {channel}", YELLOW)
    return embedded(figure, "jpeg")


def channel_pictures(views: xr.Dataset) -> str:
    """Each channel as it was scanned, with gaps left as gaps. One image holds them all: axes are slow to draw."""
    scanner, kelvin = INSTRUMENTS[views.attrs["instrument"]], views["brightness_temperature"].values
    seconds = (views["time"].values - views["time"].values[0]) / np.timedelta64(1, "s")
    rows, each = np.rint(seconds / scanner.line_period_s).astype(int), scanner.spots + max(scanner.spots // 14, 1)
    groups = np.array_split(np.arange(scanner.channel_count), 1 + (scanner.channel_count > 8))
    figure, axes = panels(len(groups), 1, 1.08 * len(groups[0]), 2.3, (0.65, 0.8, 0.5, 0.35))
    for panel, channels in zip(axes, groups, strict=True):
        image, labels = np.full((rows[-1] + 1, each * len(groups[0])), np.nan), []
        for place, channel in enumerate(channels):
            least, greatest = usual_range(kelvin[..., channel])
            image[rows, place * each : place * each + scanner.spots] = (kelvin[..., channel] - least) / (
                greatest - least
            )
            labels.append(
                f"{channel + 1}\n"
                + (f"{least:.0f} to {greatest:.0f} K" if np.isfinite(kelvin[..., channel]).any() else "no data")
            )
        extent = 0, len(groups[0]), (seconds[-1] + scanner.line_period_s) / 60, 0
        shown = panel.imshow(image, "cividis", vmin=0, vmax=1, aspect="auto", interpolation="nearest", extent=extent)
        colour_bar(panel, shown, "of each channel's range").set_ticks([0, 1], labels=["cold", "warm"])
        panel.set_xticks(np.arange(len(channels)) + 0.47, labels)
        titled(panel, f"{scanner.title} brightness temperature by channel, spots from left to right", "", "minutes")
    return embedded(figure)


def reception_plot(quality: Quality) -> str:
    figure, (received, errors) = panels(1, 2, 5, 1.7, (0.8, 0.2, 0.5, 0.35))
    minutes = (quality.time_ms - quality.time_ms[0]) / 60_000
    received.plot(minutes, 100 * quality.share_received, ".-", color=BLUE, markersize=2)
    received.set_ylim(-3, 103)
    titled(received, "Frames received", "minutes", "%")
    errors.plot(minutes, 1000 * quality.bit_error_rate, ".-", color=VERMILION, markersize=2)
    titled(errors, "Bit errors in the frames received", "minutes", "per thousand")
    return embedded(figure)


def noise_k(views: xr.Dataset) -> dict[int, float]:
    """By channel, at the pass's mean temperature."""
    per_kelvin = band_of(views).radiance_per_kelvin(mean_of(views["brightness_temperature"].values, (0, 1)))
    return dict(zip(views["channel"].values.tolist(), (views["noise"].values / per_kelvin).tolist(), strict=True))


def calibration_plot(sounders: list[xr.Dataset]) -> str | None:
    calibrated = [views for views in sounders if "gain" in views and np.isfinite(views["gain"]).any()]
    if not calibrated:
        return None
    figure, (target, gain) = panels(1, 2, 5, 1.9, (0.8, 0.2, 0.5, 0.35))
    for views, (colour, line) in zip(calibrated, _LINES, strict=False):
        minutes = (views["calibration_time"].values - sounders[0]["time"].values[0]) / np.timedelta64(60, "s")
        style: dict[str, Any] = {"color": colour, "linestyle": line, "marker": "." if len(minutes) < 30 else None}
        target.plot(
            minutes,
            mean_of(views["target_temperature"].values, 1),
            label=INSTRUMENTS[views.attrs["instrument"]].title,
            **style,
        )
        gain.plot(
            minutes,
            100 * (views["gain"].values / mean_of(views["gain"].values, 0) - 1),
            linewidth=0.6,
            markersize=3,
            **style,
        )
    target.legend(fontsize=8)
    target.ticklabel_format(useOffset=False)
    titled(target, "Warm targets", "minutes", "K")
    titled(gain, "Gain of each channel, from its mean", "minutes", "%")
    return embedded(figure)
