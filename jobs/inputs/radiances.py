"""A pass's radiances at its soundings, and which biases are taken off them."""

from collections.abc import Collection

from jobs.files.background import Background
from jobs.files.coefficients import read_coefficients
from jobs.files.learnt_biases import chain_biases
from jobs.files.mapped import has_mapped, read_mapped
from jobs.runner.task import Task
from retrieval.biases import Biases, best_known, no_bias, shipped_biases
from retrieval.clearing.result import ClearRadiances
from retrieval.inversion.inputs import Inputs, inputs_of
from retrieval.matchups.coefficients import Coefficients
from tovs.instruments import HIRS, INSTRUMENTS, SOUNDERS, Instrument
from tovs.notes import Note


def corrected_inputs(task: Task, background: Background, clear: ClearRadiances | None) -> Inputs:
    """All the instruments in kelvin, less their known biases, with the rest as an error."""
    return measured_inputs(task, background, clear).less_biases(known_biases(task))


def measured_inputs(task: Task, background: Background, clear: ClearRadiances | None) -> Inputs:
    """HIRS comes from the cloud clearing, and every other sounder from the collocation."""
    sounders = {
        sounder: read_mapped(task, sounder)
        for sounder in SOUNDERS
        if sounder is not HIRS and has_mapped(task, sounder)
    }
    return inputs_of(
        task.satellite, background.layout, background.guess, background.source, clear, sounders
    )


def known_biases(task: Task, not_as_shipped: Collection[Instrument] = ()) -> Biases:
    """What is known of the bias of each of the satellite's instruments.

    Each channel takes the first that has one: the user's coefficients, `--biases none`, what the
    chain has learnt from earlier cycles, and the shipped ones. `not_as_shipped` are instruments
    that were calibrated in another way than the shipped biases were found with.
    """
    instruments = [INSTRUMENTS[key] for key in task.satellite.instruments]
    trained = trained_coefficients(task)
    candidates: list[Biases] = [trained.biases] if trained else []
    if task.settings.biases == "none":
        candidates.append({instrument.key: no_bias(instrument) for instrument in instruments})
    else:
        candidates.append(chain_biases(task))
        shipped = shipped_biases(task.satellite)
        keys = shipped.keys() - {instrument.key for instrument in not_as_shipped}
        candidates.append({key: shipped[key] for key in keys})
    return {instrument.key: best_known(instrument, candidates) for instrument in instruments}


def trained_coefficients(task: Task) -> Coefficients | None:
    """What the user trained for this satellite, if anything."""
    path = task.settings.coefficients
    if not path:
        return None
    trained = read_coefficients(task.outside(path)).get(task.satellite.name)
    if trained is None:
        cause = f"{path.name} has nothing for {task.satellite.name}, so the defaults are used"
        task.note(Note(cause, "Train on that satellite's passes"))
    return trained
