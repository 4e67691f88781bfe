"""A pass's report: a page of what was received, what was made, and what needs attention."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hrpt.reception import Quality
from jobs.files.calibrated import CalibratedViews
from jobs.files.cloud_grid import CloudGrid
from jobs.files.cloud_optics import CloudOptics
from jobs.files.imager import Imager
from jobs.files.summary import Summary
from jobs.files.water import WaterProduct
from jobs.pages.pictures.companions import companion_pictures
from jobs.pages.pictures.instruments import (
    calibration_plot,
    channel_pictures,
    imager_map,
    reception_plot,
)
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.soundings import (
    clickable_map,
    cross_section,
    departure_plot,
    sounding_maps,
)
from jobs.pages.rendering import render
from retrieval.soundings import Fault, Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS, INSTRUMENTS
from tovs.levels import STANDARD_HPA
from tovs.notes import Note
from tovs.statistics import mean_of, rms_of
from tovs.times import in_words


@dataclass(frozen=True)
class PassResults:
    """All that the report shows. Whatever the pass lacks is None."""

    summary: Summary
    notes: list[Note]  # of every job
    reception: Quality
    sounders: list[CalibratedViews]
    imager: Imager | None
    soundings: Soundings | None
    cloud_grid: CloudGrid | None
    cloud_optics: CloudOptics | None
    water: WaterProduct | None


@dataclass(frozen=True)
class _QualityRow:
    """A row of the table of good and rejected soundings."""

    quantity: str
    good_count: int
    faults: str  # each fault, with how many soundings have it


@dataclass(frozen=True)
class _SoundingsSection:
    """The page's parts about the soundings. A picture is the source of an <img>."""

    good_count: int  # of temperature soundings
    has_microwave: bool
    quality: list[_QualityRow]
    maps: str
    cross_section: str | None
    picker: str  # the map on which a sounding is chosen
    profiles: dict[str, Any]  # for the skew-T's script
    departure_plot: str | None


@dataclass(frozen=True)
class _ChannelTable:
    """A sounder's noise and fit."""

    title: str
    channels: list[int]
    rows_k: dict[str, Floats]  # (channel,), by the row's heading


def report_page(results: PassResults) -> str:
    """The page's HTML, with its pictures inside it."""
    summary = results.summary
    soundings = results.soundings
    lines_by_title = {
        INSTRUMENTS[key].title: lines for key, lines in summary.lines_by_instrument.items()
    }
    return render(
        "report.html",
        summary=summary,
        start=in_words(summary.start),
        minutes=float((summary.end - summary.start) / np.timedelta64(60, "s")),
        lines_by_title=lines_by_title,
        warnings=[note for note in results.notes if note.remedy],
        remarks=[note for note in results.notes if not note.remedy],
        imager=imager_map(results.imager) if results.imager else None,
        soundings=soundings,
        section=None if soundings is None else _soundings_section(soundings),
        companions=companion_pictures(results.cloud_grid, results.cloud_optics, results.water),
        channels=[channel_pictures(views) for views in results.sounders if len(views.scan.time)],
        reception=reception_plot(results.reception),
        calibration=calibration_plot(results.sounders),
        channel_tables=[_channel_table(views, soundings) for views in results.sounders],
    )


def _soundings_section(soundings: Soundings) -> _SoundingsSection:
    flags = soundings.flags
    chart = Map(soundings.places.latitude, soundings.places.longitude)
    picker, places_on_picker = clickable_map(chart, soundings)
    return _SoundingsSection(
        good_count=int((flags.temperature == 0).sum()),
        has_microwave=any(fit.instrument.is_microwave for fit in soundings.fits),
        quality=[
            _quality_row("Temperature", flags.temperature),
            _quality_row("Moisture", flags.moisture),
            _quality_row("Surface temperature", flags.surface),
            _quality_row("Ozone", flags.ozone),
            _quality_row("Clear radiances", flags.clear),
        ],
        maps=sounding_maps(chart, soundings),
        cross_section=cross_section(soundings),
        picker=picker,
        profiles=_profiles(soundings, places_on_picker),
        departure_plot=departure_plot(soundings, _shows_the_fit(soundings)),
    )


def _quality_row(quantity: str, flags: Integers) -> _QualityRow:
    faults = []
    for fault in Fault:
        count = np.count_nonzero(flags & fault)
        if count:
            faults.append(f"{_fault_in_words(fault)} {count}")
    good_count = int((flags == 0).sum())
    return _QualityRow(quantity=quantity, good_count=good_count, faults=", ".join(faults))


def _fault_in_words(fault: Fault) -> str:
    return str(fault.name).lower().replace("_", " ")


def _profiles(soundings: Soundings, places_on_picker: Floats) -> dict[str, Any]:
    """What templates/skew.js reads. Whole numbers of tenths keep the page small."""
    return {
        "air_temperature": _whole_numbers(soundings.values.temperature_k * 10),
        "air_temperature_error": _whole_numbers(soundings.errors.temperature_k * 10),
        "dew_point": _whole_numbers(soundings.values.dew_point_k * 10),
        "latitude": _whole_numbers(soundings.places.latitude * 10),
        "longitude": _whole_numbers(soundings.places.longitude * 10),
        "pressure": STANDARD_HPA.tolist(),
        "places": _whole_numbers(places_on_picker * 10_000),
        "qc": soundings.flags.temperature.tolist(),
        "moisture_qc": soundings.flags.moisture.tolist(),
        "faults": [_fault_in_words(fault) for fault in Fault],
    }


def _whole_numbers(values: Floats) -> Any:
    """As nested lists for JSON, with None for NaN."""
    rounded = np.nan_to_num(values).round().astype(int)
    return np.where(np.isfinite(values), rounded, np.array(None)).tolist()


def _shows_the_fit(soundings: Soundings) -> Booleans:
    """The soundings whose departures are shown: the clear ones, or without HIRS the good ones."""
    flags = soundings.flags.clear if soundings.fit_of(HIRS) else soundings.flags.temperature
    return np.asarray(flags == 0)


def _channel_table(views: CalibratedViews, soundings: Soundings | None) -> _ChannelTable:
    instrument = views.scan.instrument
    # The noise is given at the pass's mean temperature.
    mean_k = mean_of(views.brightness_temperature_k, (0, 1))
    noise_k = views.noise / views.scan.band.radiance_per_kelvin(mean_k)
    rows_k: dict[str, Floats] = {"noise": noise_k}
    if soundings is not None:
        fit = soundings.fit_of(instrument)
        is_shown = _shows_the_fit(soundings)
        if fit and is_shown.any():
            rows_k["fit, mean"] = mean_of(fit.departure_k[is_shown], 0)
            rows_k["fit, rms"] = rms_of(fit.departure_k[is_shown], 0)
            rows_k["fit, stated"] = rms_of(fit.error_k[is_shown], 0)
    channels = instrument.channels.tolist()
    return _ChannelTable(title=instrument.title, channels=channels, rows_k=rows_k)
