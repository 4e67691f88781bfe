"""The job that turns clear radiances into soundings."""

from dataclasses import replace

import numpy as np

from jobs.files.background import has_background, has_only_humidity_sounders, read_background
from jobs.files.clear import has_clear, read_clear
from jobs.files.instrument import read_located_relative_msu, write_tied_msu
from jobs.files.left_out import no_sounder_error
from jobs.files.mapped import has_mapped_relative_msu, read_mapped_relative_msu
from jobs.files.retrieved import write_retrieved
from jobs.files.soundings import write_soundings
from jobs.inputs.radiances import known_biases, measured_inputs, trained_coefficients
from jobs.inputs.verdict import judge_fits
from jobs.runner.task import Task
from retrieval.forward import forward_model
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.methods import retrieved
from retrieval.inversion.msu_tie import NoTieError, Tie, tie_to_hirs
from retrieval.inversion.pass_survey import ChannelFault, surveyed
from retrieval.soundings import Fault
from tovs.instruments import INSTRUMENTS, MSU
from tovs.notes import Note

_PRODUCTS_OF_SOUNDINGS = {"soundings", "bulletins", "bufr"}
_UNOBSERVED_SKIN_ERROR_K = 10  # chosen: so large that no later job leans on that skin


def run(task: Task) -> None:
    """Gather the radiances, take their biases off, retrieve, judge the fits, and write."""
    if not has_background(task):
        wants_soundings = _PRODUCTS_OF_SOUNDINGS & set(task.settings.products)
        if wants_soundings and not has_only_humidity_sounders(task):
            raise no_sounder_error(task)
        return
    background = read_background(task)
    inputs = measured_inputs(task, background, read_clear(task) if has_clear(task) else None)
    msu_calibration = None
    if has_mapped_relative_msu(task):
        inputs, msu_calibration = _with_tied_msu(task, inputs)
    # A shipped bias is that of an MSU with its own constants, and does not hold for a tied one.
    biases = known_biases(task, not_as_shipped=[MSU] if msu_calibration else [])
    inputs = inputs.less_biases(biases)
    # This takes off the bias that the pass itself reveals, and screens its faulty channels.
    inputs, faults = surveyed(inputs)
    trained = trained_coefficients(task)

    retrieval = retrieved(inputs, task.settings.method, trained.corrections if trained else ())

    soundings = retrieval.soundings
    is_poor = soundings.flags.temperature & Fault.POOR_FIT != 0
    judge_fits(task, is_poor, is_fitted=soundings.chi_square > 0)  # 0 where no channel was used
    skin_error_k = np.nan_to_num(soundings.errors.skin_k, nan=_UNOBSERVED_SKIN_ERROR_K)
    write_retrieved(task, background, retrieval.air, skin_error_k)
    good = np.count_nonzero(soundings.flags.temperature == 0)
    task.note(f"{good} of {len(soundings)} soundings are good, from {soundings.instrument_titles}")
    if trained and trained.biases:
        titles = ", ".join(INSTRUMENTS[key].title for key in trained.biases)
        task.note(f"The radiance biases of {titles} are corrected from --coefficients")
    _note_unknown_biases(task, inputs)
    for fault in faults:
        task.note(_fault_in_words(fault))
    path = task.settings.coefficients
    coefficients_name = path.name if path and trained else "shipped"
    origin = replace(
        soundings.origin,
        coefficients=coefficients_name,
        msu_calibration=msu_calibration,
        is_simulated=task.settings.simulated,
    )
    write_soundings(task, replace(soundings, origin=origin))


def _note_unknown_biases(task: Task, inputs: Inputs) -> None:
    instruments = [each.model.instrument for each in inputs.instruments if each.is_used.any()]
    # AVHRR has only window channels, whose biases cannot be learnt.
    sounders = [instrument for instrument in instruments if instrument.is_sounder]
    titles = [each.title for each in sounders if not inputs.biases[each.key].is_known.any()]
    if titles:
        task.note(
            f"The radiance biases of {', '.join(titles)} are unknown on {task.satellite.name}, and"
            " the stated errors allow for that. `tovs train --first-guess` learns them"
        )


def _fault_in_words(fault: ChannelFault) -> str:
    channel = f"{fault.instrument.title} channel {fault.channel}"
    disagrees = f"disagrees with the other channels by {fault.extra_error_k:.1f} K"
    if fault.is_left_out:
        return f"{channel} is left out of the soundings: it {disagrees}"
    return f"{channel} {disagrees}, which is added to its error"


def _with_tied_msu(task: Task, inputs: Inputs) -> tuple[Inputs, str | None]:
    """The inputs with an MSU that has no constants, and how it was calibrated, if it could be."""
    shares = read_mapped_relative_msu(task)
    without_msu, _ = surveyed(inputs.less_biases(known_biases(task)))
    try:
        tie = tie_to_hirs(without_msu, shares)
    except NoTieError as reason:
        cause = f"MSU is left out: it has no constants, and {reason}"
        task.note(Note(cause, "Give [msu] in --constants"))
        return inputs, None
    calibration = _tie_in_words(tie)
    task.note(f"MSU has no constants, so its calibration is {calibration}")
    _publish_msu(task, tie, calibration)
    views = tie.in_kelvin(shares, forward_model(task.satellite, MSU).band)
    return inputs.with_sounder(MSU, views), calibration


def _tie_in_words(tie: Tie) -> str:
    targets = " and ".join(
        f"{target_k:.1f} +- {error_k:.1f} K"
        for target_k, error_k in zip(tie.targets_k, tie.error_k, strict=True)
    )
    return (
        f"estimated, not measured: its warm targets ({targets}) are tied to {tie.soundings} clear"
        " HIRS soundings"
    )


def _publish_msu(task: Task, tie: Tie, calibration: str) -> None:
    relative = read_located_relative_msu(task)
    band = relative.views.scan.band
    brightness_k = tie.brightness_k(relative.views.warm_share, band)
    write_tied_msu(
        task,
        relative,
        brightness_temperature_k=brightness_k,
        radiance=band.radiance(brightness_k),
        noise=tie.noise_radiance(relative.views.noise, band),
        method=calibration,
    )
