"""What the instruments saw, and how well they were received and calibrated."""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from hrpt.reception import Quality
from jobs.files.calibrated import CalibratedViews
from jobs.files.imager import Imager
from jobs.files.instrument import Located
from jobs.pages.pictures.canvas import Canvas, Dots
from jobs.pages.pictures.charts import Series, chart, span_of
from jobs.pages.pictures.colours import Ink, temperature_scale
from jobs.pages.pictures.composites import composites_of
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.panels import Panel, colour_bar
from jobs.pages.pictures.sheet import Bending, Sheet, parts_of
from tovs.statistics import mean_of

# Round figures for all the satellites, which only set the size of a view's dot.
_ALTITUDE_KM = 850
_GROUND_SPEED_KM_PER_S = 6.6
# All chosen by eye.
_CHANNEL_CELLS = 220  # along the longer side of one channel's map
_THUMBNAIL_CELLS = 240
_MAP_CELLS = 700
_MOST_CHART_POINTS = 300
_MOST_PLACES_FOR_A_MAP = 5000  # its extent needs no more
_AROUND = 96, 104, 116  # the colour beside AVHRR's swath, on which the yellow coasts show
_MINUTE = np.timedelta64(60, "s")


@dataclass(frozen=True)
class ImagerMaps:
    """AVHRR's composites on a map with coasts."""

    panels: list[Panel]
    thumbnail: Image.Image | None


def imager_maps(imager: Imager) -> ImagerMaps:
    """Small copies of the pictures that the light allows, made from a sample of the pixels."""
    panels = []
    thumbnail = None
    parts = parts_of(imager.picture.lines)
    for number, lines in enumerate(parts, 1):
        step = int(np.clip(len(lines) // _MAP_CELLS, 3, 8))
        sheet = Sheet(imager.swath, lines, step)
        canvas = Canvas.of(sheet.map, _MAP_CELLS)
        bending = Bending(sheet, canvas)
        for make in composites_of(imager.picture, sheet):
            composite = make()
            image = canvas.with_lines(bending.whole(composite.image, _AROUND), Ink.BRIGHT_COAST)
            title = composite.title + (f", part {number}" if len(parts) > 1 else "")
            bar = colour_bar(composite.scale) if composite.scale else None
            panel = canvas.panel(title, image, "jpeg")
            panels.append(replace(panel, colour_bar=bar, caption=composite.caption))
            thumbnail = image  # the last is the infrared, which shows night and day alike
    return ImagerMaps(panels, _shrunk(thumbnail) if thumbnail else None)


def _shrunk(image: Image.Image) -> Image.Image:
    small = image.convert("RGB")
    small.thumbnail((_THUMBNAIL_CELLS, _THUMBNAIL_CELLS))
    return small


def map_of(located: Located[CalibratedViews]) -> Map | None:
    """A map of a sounder's views. None if no view has a place."""
    places = located.places
    has_place = np.isfinite(places.latitude + places.longitude)
    if not has_place.any():
        return None
    # Whole lines are skipped, so that the ends of the scan are kept, and so is the last line.
    step = int(has_place.sum()) // _MOST_PLACES_FOR_A_MAP + 1 if has_place.shape[1] > 1 else 1
    lines = np.flatnonzero(has_place.any(1))
    lines = np.append(lines[::step], lines[-1])
    return Map(places.latitude[lines], places.longitude[lines])


def dots_of(located: Located[CalibratedViews], canvas: Canvas) -> Dots:
    """Each view reaches halfway to its neighbours, so that lost lines show as gaps."""
    instrument = located.views.scan.instrument
    places = located.places
    step_rad = np.radians(abs(np.diff(instrument.scan_angles_deg)[0]))
    across_km = _ALTITUDE_KM * step_rad / np.cos(np.radians(places.satellite_zenith_angle)) ** 1.8
    along_km = _GROUND_SPEED_KM_PER_S * instrument.line_period_s
    return Dots(canvas, places.latitude, places.longitude, 0.55 * np.hypot(across_km, along_km))


@dataclass(frozen=True)
class ChannelMaps:
    """A sounder's brightness temperatures."""

    title: str
    panels: list[Panel]  # of the channels that have any value
    empty_channels: list[int]
    thumbnail: Image.Image | None


def channel_maps(located: Located[CalibratedViews]) -> ChannelMaps:
    """A small map of each channel, on a scale of its own."""
    instrument = located.views.scan.instrument
    chart = map_of(located)
    if chart is None:
        return ChannelMaps(instrument.title, [], instrument.channels.tolist(), None)
    dots = dots_of(located, Canvas.of(chart, _CHANNEL_CELLS))
    panels = []
    empty_channels = []
    thumbnail = None
    for channel in instrument.channels.tolist():
        kelvin = located.views.brightness_temperature_k[..., instrument.index_of(channel)]
        if not np.isfinite(kelvin).any():
            empty_channels.append(channel)
            continue
        scale = temperature_scale(kelvin)
        image = dots.image(kelvin, scale)
        panel = dots.canvas.panel(f"Channel {channel}", image)
        bar = colour_bar(scale, most_ticks=4)
        panels.append(replace(panel, colour_bar=bar))
        if thumbnail is None or channel == instrument.window_channel:
            thumbnail = image
    return ChannelMaps(instrument.title, panels, empty_channels, thumbnail)


def reception_charts(quality: Quality) -> list[Panel]:
    """The share of frames received, and their bit errors, through a pass that has any length."""
    if len(quality.time_ms) < 2:
        return []
    minutes = (quality.time_ms - quality.time_ms[0]) / 60_000
    time = span_of([minutes], "minutes")
    received = Series(minutes, 100 * quality.share_received)
    errors = Series(minutes, 1000 * quality.bit_error_rate, style=1)
    error_span = span_of([errors.y, np.array([0, 0.1])], "")
    return [
        chart("Frames received", [received], time, span_of([np.array([0, 100.0])], "%"), 3),
        chart("Errors in a thousand bits received", [errors], time, error_span, 3),
    ]


def calibration_charts(sounders: list[CalibratedViews]) -> list[Panel]:
    """The warm targets and the gains through the pass, of the sounders that have a gain."""
    with_gain = [views for views in sounders if np.isfinite(views.gain).any()]
    if not with_gain:
        return []
    start = min(views.scan.time[0] for views in with_gain)
    targets = []
    gains = []
    for style, views in enumerate(with_gain):
        shown = slice(None, None, len(views.gain) // _MOST_CHART_POINTS + 1)
        minutes = (views.calibration_time[shown] - start) / _MINUTE
        target_k = mean_of(views.target_temperature_k[shown], 1)
        targets.append(Series(minutes, target_k, views.scan.instrument.title, style))
        gain_percent = 100 * (views.gain[shown] / mean_of(views.gain, 0) - 1)
        gains += [Series(minutes, of_channel, style=style) for of_channel in gain_percent.T]
    time = span_of([series.x for series in targets], "minutes")
    target_span = span_of([series.y for series in targets], "K", is_temperature=True)
    gain_span = span_of([series.y for series in gains], "%")
    return [
        chart("Warm targets", targets, time, target_span, 3),
        chart("Each channel's gain, from its mean", gains, time, gain_span, 3),
    ]
