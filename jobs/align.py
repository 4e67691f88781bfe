"""The job that aligns the instruments with the map and each other, and publishes their files."""

from dataclasses import replace

import numpy as np

from calib.calibrated import ViewFlag
from calib.picture import Picture
from jobs.files.alignment import Alignment, write_alignment
from jobs.files.calibrated import CalibratedViews, RelativeMsu, Scan, read_sounders
from jobs.files.ephemeris import PassOrbit, has_ephemeris, read_ephemeris
from jobs.files.imager import has_imager, open_picture
from jobs.files.instrument import Located, write_instrument, write_located_relative_msu
from jobs.files.places import as_stored, read_places
from jobs.files.received import has_single_views, is_calibrated_input, read_received
from jobs.runner.task import Task
from orbit.ephemeris import States
from orbit.ground import Ground, ground_in_views
from orbit.swath import Swath
from orbit.views import NOMINAL, Pointing, Views, locate_lines
from retrieval.checks.findings import Outcome
from retrieval.checks.instruments import Comparison, ImagerInSpots, compare_instruments
from retrieval.checks.samples import Sample, sounder_sample
from retrieval.collocation.footprints import Misalignment, SpotGeometry
from retrieval.collocation.landmarks import fit_landmarks
from retrieval.collocation.misalignment import (
    HIRS_WINDOW_CHANNEL,
    MisalignmentFit,
    NoFit,
    fit_misalignment,
    has_large_offset,
    starting_offsets,
)
from tovs.arrays import Booleans
from tovs.instruments import HIRS, Instrument
from tovs.mapped_files import release_pages
from tovs.notes import Note
from tovs.times import seconds_of

_NOT_USED = "not used"
# Places that came with the views, as in a Level 1b file, are taken as they are.
_AS_GIVEN = Alignment(
    orbit="NOAA's places in the file",
    landmarks=_NOT_USED,
    misalignment=_NOT_USED,
    pointing=NOMINAL,
    hirs_offset=Misalignment(),
)


def run(task: Task) -> None:
    """Find the clock error, the roll and HIRS's offset, and locate every sounder with them.

    What another instrument contradicts is published as missing, with its flag.
    """
    sounders = read_sounders(task)
    orbit = read_ephemeris(task) if has_ephemeris(task) else None
    hirs = _hirs_among(sounders)
    picture = open_picture(task) if orbit and has_imager(task) else None
    if orbit:
        alignment = _find_alignment(task, orbit, picture, hirs)
    elif is_calibrated_input(task):
        alignment = replace(_AS_GIVEN, orbit="the places in the file")
    else:
        alignment = _AS_GIVEN

    places = {
        views.scan.instrument: _places(task, views.scan, orbit, alignment) for views in sounders
    }
    comparison = Comparison()
    if hirs and not has_single_views(task):
        imager = _imager_in_spots(hirs, picture, orbit, alignment) if picture and orbit else None
        comparison = _compare(task, hirs, _samples(sounders, places), imager)
    for views in sounders:
        instrument = views.scan.instrument
        sound_views = _without(views, comparison.refused.get(instrument))
        _publish(task, sound_views, places[instrument], _own_alignment(instrument, alignment))
    alignment = replace(
        alignment,
        comparisons=tuple(comparison.findings),
        refused_imager_lines=tuple(comparison.refused_imager_lines),
    )
    write_alignment(task, alignment)


def _hirs_among(sounders: list[CalibratedViews | RelativeMsu]) -> CalibratedViews | None:
    for views in sounders:
        if isinstance(views, CalibratedViews) and views.scan.instrument is HIRS:
            return views
    return None


def _find_alignment(
    task: Task, orbit: PassOrbit, picture: Picture | None, hirs: CalibratedViews | None
) -> Alignment:
    states = orbit.ephemeris.states
    alignment = replace(_find_pointing(task, picture, states), orbit=orbit.description)
    if picture:
        release_pages(picture.counts)
    if hirs is None:
        return alignment
    offset, misalignment = _find_hirs_offset(task, hirs, picture, states, alignment.pointing)
    return replace(alignment, misalignment=misalignment, hirs_offset=offset)


def _find_pointing(task: Task, picture: Picture | None, states: States) -> Alignment:
    """Clock error and roll from the coasts, else from the settings."""
    given = Pointing(clock_error_s=task.settings.clock_error, roll_deg=task.settings.roll)
    if not (picture and task.settings.landmarks):
        return replace(_AS_GIVEN, pointing=given)
    fit = fit_landmarks(picture, Swath(states, picture.start_s, given))
    if fit is None:
        task.note(
            "Too little clear coast agrees with the map, "
            "so clock and roll are as the settings give them"
        )
        return replace(_AS_GIVEN, pointing=given, landmarks="too little clear coast")
    words = (
        f"{fit.chips} pieces of coast give a clock error of {fit.clock_error_s:+.2f} s "
        f"and a roll of {fit.roll_deg:+.3f} degrees"
    )
    task.note(f"Landmarks: {words}")
    pointing = Pointing(clock_error_s=fit.clock_error_s, roll_deg=fit.roll_deg)
    return replace(_AS_GIVEN, pointing=pointing, landmarks=words, has_landmarks=True)


def _find_hirs_offset(
    task: Task, hirs: CalibratedViews, picture: Picture | None, states: States, pointing: Pointing
) -> tuple[Misalignment, str]:
    """HIRS's offset from the picture, else from the settings; and how, in words."""
    setting = task.settings.hirs_offset
    given = Misalignment()
    if setting:
        pixels, lines, twist_deg, shear_deg = setting
        given = Misalignment(pixels=pixels, lines=lines, twist_deg=twist_deg, shear_deg=shear_deg)

    if picture:
        fit = _fit_hirs_offset(hirs, picture, Swath(states, picture.start_s, pointing), given)
        if isinstance(fit, MisalignmentFit):
            words = _offset_in_words(fit)
            task.note(f"HIRS is off AVHRR by {words}")
            return fit.offset, words
        fallback = "--hirs-offset" if setting else "no offset"
        task.note(f"How HIRS is off AVHRR is not found, since {fit.value}; {fallback} is used")

    if has_large_offset(task.satellite.name) and not setting:
        text = "NOAA-16's HIRS looks 1.8 degrees aside, so its places are off by a whole spot"
        task.note(Note(text, "Give --hirs-offset, as a pass with AVHRR prints it"))
    return given, "from --hirs-offset" if setting else "none assumed"


def _fit_hirs_offset(
    hirs: CalibratedViews, picture: Picture, swath: Swath, given: Misalignment
) -> MisalignmentFit | NoFit:
    geometry = _spot_geometry(hirs, swath)
    window_k = hirs.brightness_temperature_k[..., HIRS.index_of(HIRS_WINDOW_CHANNEL)]
    starts = starting_offsets(given, hirs.scan.satellite_name)
    return fit_misalignment(picture, geometry, window_k.astype(np.float64), starts)


def _spot_geometry(hirs: CalibratedViews, swath: Swath) -> SpotGeometry:
    field_of_view_deg = HIRS.field_of_view_deg(hirs.scan.satellite_name)
    return SpotGeometry.of(swath, seconds_of(hirs.scan.time), field_of_view_deg)


def _offset_in_words(fit: MisalignmentFit) -> str:
    offset = fit.offset
    return (
        f"{offset.pixels:+.2f} pixels, {offset.lines:+.2f} lines, "
        f"turned by {offset.twist_deg:+.3f} degrees "
        f"(window channels agree to {fit.misfit_k:.2f} K)"
    )


def _imager_in_spots(
    hirs: CalibratedViews, picture: Picture, orbit: PassOrbit, alignment: Alignment
) -> ImagerInSpots:
    swath = Swath(orbit.ephemeris.states, picture.start_s, alignment.pointing)
    spots = _spot_geometry(hirs, swath).footprints(alignment.hirs_offset)
    return ImagerInSpots(picture, spots, alignment.has_landmarks)


def _own_alignment(instrument: Instrument, alignment: Alignment) -> Alignment:
    """Every sounder but HIRS points as AVHRR does."""
    if instrument is not HIRS:
        return alignment
    return replace(alignment, pointing=alignment.hirs_offset.applied_to(alignment.pointing))


def _places(task: Task, scan: Scan, orbit: PassOrbit | None, alignment: Alignment) -> Views:
    pointing = _own_alignment(scan.instrument, alignment).pointing
    if orbit is None or pointing == NOMINAL:
        return read_places(task, scan.instrument)
    exact = locate_lines(orbit.ephemeris.states, scan.instrument, seconds_of(scan.time), pointing)
    return as_stored(exact)  # so that the ground is that of the published places


def _samples(
    sounders: list[CalibratedViews | RelativeMsu], places: dict[Instrument, Views]
) -> dict[Instrument, Sample]:
    samples = {}
    for views in sounders:
        if isinstance(views, CalibratedViews):
            instrument = views.scan.instrument
            line_s = seconds_of(views.scan.time)
            kelvin = views.brightness_temperature_k
            samples[instrument] = sounder_sample(instrument, line_s, places[instrument], kelvin)
    return samples


def _compare(
    task: Task,
    hirs: CalibratedViews,
    samples: dict[Instrument, Sample],
    imager: ImagerInSpots | None,
) -> Comparison:
    """Let the instruments check each other, and warn of what they find."""
    microwaves = [sample for instrument, sample in samples.items() if instrument.is_microwave]
    microwave = next((sample for sample in microwaves if sample.checked.upper_bias_k), None)
    is_used_cycle = np.isfinite(hirs.gain).sum(axis=1) > 0
    cycle_s = seconds_of(hirs.calibration_time[is_used_cycle])
    comparison = compare_instruments(task.satellite, samples[HIRS], cycle_s, microwave, imager)
    for finding in comparison.findings:
        text = f"{finding.name}: {finding.words}"
        if finding.outcome is Outcome.DISAGREES:
            task.note(Note(text, "The rest is used; docs/checks.md says what such a fault can be"))
        elif finding.outcome is Outcome.DOUBTS:
            task.note(Note(text, "Nothing is left out; check --constants, or train the biases"))
    return comparison


def _without(
    views: CalibratedViews | RelativeMsu, is_refused: Booleans | None
) -> CalibratedViews | RelativeMsu:
    """The views, with the values that `is_refused` (line, channel) names made missing."""
    if is_refused is None or isinstance(views, RelativeMsu):
        return views
    by_view = is_refused[:, None, :]
    return replace(
        views,
        radiance=np.where(by_view, np.nan, views.radiance),
        brightness_temperature_k=np.where(by_view, np.nan, views.brightness_temperature_k),
        quality=np.where(by_view, views.quality | int(ViewFlag.CONTRADICTED), views.quality),
    )


def _publish(
    task: Task, views: CalibratedViews | RelativeMsu, places: Views, alignment: Alignment
) -> None:
    """Write a sounder's views with their corrected places, and the ground there."""
    scan = views.scan
    instrument = scan.instrument
    ground = ground_in_views(places, instrument.field_of_view_deg(scan.satellite_name))
    if is_calibrated_input(task):
        received = read_received(task, instrument)
        ground = Ground(received.land_fraction, received.altitude_m).filled_from(ground)

    if isinstance(views, RelativeMsu):
        write_located_relative_msu(task, Located(views, places, ground, alignment))
    else:
        write_instrument(task, Located(views, places, ground, alignment))
