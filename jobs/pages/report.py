"""A pass's report: a page of what was received, what was made, and what needs attention."""

import re
from dataclasses import dataclass

import numpy as np

from hrpt.reception import Quality
from jobs.files.calibrated import CalibratedViews
from jobs.files.cloud_grid import CloudGrid
from jobs.files.cloud_optics import CloudOptics
from jobs.files.imager import Imager
from jobs.files.instrument import Located
from jobs.files.pictures import Published
from jobs.files.summary import Summary
from jobs.files.water import WaterProduct
from jobs.pages.pictures.companions import companion_pictures
from jobs.pages.pictures.images import file_bytes
from jobs.pages.pictures.instruments import (
    calibration_charts,
    channel_maps,
    imager_maps,
    reception_charts,
)
from jobs.pages.rendering import render
from jobs.pages.report_soundings import shows_the_fit, soundings_section
from retrieval.checks.findings import Finding, Outcome
from retrieval.soundings import Soundings
from tovs.arrays import Floats
from tovs.instruments import INSTRUMENTS
from tovs.notes import Note
from tovs.statistics import mean_of, rms_of
from tovs.times import in_words

# A file of constants describes itself in its opening comment, which the outputs quote.
_MADE_UP = re.compile(r"made[ _-]?up", re.IGNORECASE)


@dataclass(frozen=True)
class PassResults:
    """All that the report shows. Whatever the pass lacks is None, or empty."""

    summary: Summary
    is_simulated: bool
    declares_no_biases: bool  # by --biases none
    has_single_views: bool
    failures: dict[str, Note]  # by job
    notes: list[Note]  # of every job, but for the failures
    findings: tuple[Finding, ...]
    files: dict[str, str]  # what each holds, by its path from the pass's folder
    pictures: list[Published]
    reception: Quality | None
    sounders: list[Located[CalibratedViews]]
    imager: Imager | None
    soundings: Soundings | None
    cloud_grid: CloudGrid | None
    cloud_optics: CloudOptics | None
    water: WaterProduct | None


@dataclass(frozen=True)
class Report:
    """The page, with its maps inside it, and a small JPEG of the pass if there is any map."""

    html: str
    thumbnail: bytes | None


@dataclass(frozen=True)
class _ChannelTable:
    """A sounder's noise and fit."""

    title: str
    channels: list[int]
    rows_k: dict[str, Floats]  # (channel,), by the row's heading


def report_of(results: PassResults) -> Report:
    summary = results.summary
    soundings = results.soundings
    sounders = [located.views for located in results.sounders]
    imager = imager_maps(results.imager) if results.imager else None
    channels = [channel_maps(located) for located in results.sounders]
    html = render(
        "report.html",
        results=results,
        summary=summary,
        start=in_words(summary.start),
        duration=_duration_in_words(summary),
        lines_by_title={
            INSTRUMENTS[key].title: lines for key, lines in summary.lines_by_instrument.items()
        },
        with_made_up_constants=[
            views.scan.instrument.title
            for views in sounders
            if _MADE_UP.search(views.scan.constants_source)
        ],
        warnings=[note for note in results.notes if note.remedy],
        remarks=[note for note in results.notes if not note.remedy],
        unmade_count=sum(finding.outcome is Outcome.NOT_MADE for finding in results.findings),
        imager=imager,
        soundings=soundings,
        section=soundings_section(soundings, results.has_single_views) if soundings else None,
        companions=companion_pictures(results.cloud_grid, results.cloud_optics, results.water),
        channels=channels,
        reception=reception_charts(results.reception) if results.reception else [],
        calibration=calibration_charts(sounders),
        channel_tables=[_channel_table(views, soundings) for views in sounders],
    )
    thumbnails = [maps.thumbnail for maps in (imager, *channels) if maps and maps.thumbnail]
    return Report(html, file_bytes(thumbnails[0], "jpeg") if thumbnails else None)


def _duration_in_words(summary: Summary) -> str:
    seconds = float((summary.end - summary.start) / np.timedelta64(1, "s"))
    if seconds < 60:
        return f"{seconds:.0f} seconds"
    if seconds < 2 * 3600:
        return f"{seconds / 60:.1f} minutes"
    return f"{seconds / 3600:.1f} hours"


def _channel_table(views: CalibratedViews, soundings: Soundings | None) -> _ChannelTable:
    instrument = views.scan.instrument
    # The noise is given at the pass's mean temperature.
    mean_k = mean_of(views.brightness_temperature_k, (0, 1))
    noise_k = views.noise / views.scan.band.radiance_per_kelvin(mean_k)
    rows_k: dict[str, Floats] = {"noise": noise_k}
    if soundings is not None:
        fit = soundings.fit_of(instrument)
        is_shown = shows_the_fit(soundings)
        if fit and is_shown.any():
            rows_k["fit, mean"] = mean_of(fit.departure_k[is_shown], 0)
            rows_k["fit, rms"] = rms_of(fit.departure_k[is_shown], 0)
            rows_k["fit, stated"] = rms_of(fit.error_k[is_shown], 0)
    channels = instrument.channels.tolist()
    return _ChannelTable(title=instrument.title, channels=channels, rows_k=rows_k)
