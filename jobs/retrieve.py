"""The job that turns clear radiances into soundings."""

from dataclasses import replace

import numpy as np

from jobs.files.background import Background, has_background, read_background
from jobs.files.clear import has_clear, read_clear
from jobs.files.coefficients import read_coefficients
from jobs.files.instrument import read_located_relative_msu, write_tied_msu
from jobs.files.left_out import no_sounder_error
from jobs.files.mapped import (
    has_mapped,
    has_mapped_relative_msu,
    read_mapped,
    read_mapped_relative_msu,
)
from jobs.files.retrieved import write_retrieved
from jobs.files.soundings import write_soundings
from jobs.runner.task import Task
from retrieval.forward import forward_model
from retrieval.inversion.inputs import Inputs, inputs_of
from retrieval.inversion.methods import METHODS
from retrieval.inversion.msu_tie import FEWEST_SOUNDINGS, Tie, tie_to_hirs
from retrieval.matchups.coefficients import Coefficients
from tovs.instruments import HIRS, MSU, SOUNDERS
from tovs.notes import Note

_PRODUCTS_OF_SOUNDINGS = {"soundings", "bulletins", "bufr"}
_UNOBSERVED_SKIN_ERROR_K = 10  # chosen: so large that no later job leans on that skin


def run(task: Task) -> None:
    if not has_background(task):
        if _PRODUCTS_OF_SOUNDINGS & set(task.settings.products):
            raise no_sounder_error(task)
        return
    background = read_background(task)
    trained, coefficients_name = _trained_coefficients(task)
    inputs = _read_inputs(task, background)
    msu_calibration = None
    if has_mapped_relative_msu(task):
        inputs, msu_calibration = _with_tied_msu(task, inputs, trained)

    retrieval = METHODS[task.settings.method](inputs, trained)

    soundings = retrieval.soundings
    skin_error_k = np.nan_to_num(soundings.errors.skin_k, nan=_UNOBSERVED_SKIN_ERROR_K)
    write_retrieved(task, background, retrieval.air, skin_error_k)
    good = np.count_nonzero(soundings.flags.temperature == 0)
    task.note(f"{good} of {len(soundings)} soundings are good, from {soundings.instrument_titles}")
    origin = replace(
        soundings.origin, coefficients=coefficients_name, msu_calibration=msu_calibration
    )
    write_soundings(task, replace(soundings, origin=origin))


def _trained_coefficients(task: Task) -> tuple[Coefficients | None, str]:
    """What the user trained for this satellite, if anything, and the name of what is used."""
    path = task.settings.coefficients
    if not path:
        return None, "shipped"
    trained = read_coefficients(task.outside(path)).get(task.satellite.name)
    if trained is None:
        cause = f"{path.name} has nothing for {task.satellite.name}, so the defaults are used"
        task.note(Note(cause, "Train on that satellite's passes"))
        return None, "shipped"
    return trained, path.name


def _read_inputs(task: Task, background: Background) -> Inputs:
    """HIRS comes from the cloud clearing, and every other sounder from the collocation."""
    clear = read_clear(task) if has_clear(task) else None
    inputs = inputs_of(
        task.satellite, background.layout, background.guess, background.source, clear
    )
    for sounder in SOUNDERS:
        if sounder is not HIRS and has_mapped(task, sounder):
            inputs = inputs.with_sounder(sounder, read_mapped(task, sounder))
    return inputs


def _with_tied_msu(
    task: Task, inputs: Inputs, trained: Coefficients | None
) -> tuple[Inputs, str | None]:
    """The inputs with an MSU that has no constants, and how it was calibrated, if it could be."""
    shares = read_mapped_relative_msu(task)
    tie = tie_to_hirs(inputs.less_biases(trained.biases) if trained else inputs, shares)
    if tie is None:
        cause = (
            f"MSU is left out: it has no constants, and fewer than {FEWEST_SOUNDINGS} clear"
            " soundings to be tied to"
        )
        task.note(Note(cause, "Give [msu] in --constants"))
        return inputs, None
    calibration = _in_words(tie)
    task.note(f"MSU has no constants, so its calibration is {calibration}")
    _publish_msu(task, tie, calibration)
    views = tie.in_kelvin(shares, forward_model(task.satellite, MSU).band)
    return inputs.with_sounder(MSU, views), calibration


def _in_words(tie: Tie) -> str:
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
