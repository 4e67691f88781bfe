"""The instrument constants that a pass gets."""

from calib.constants import constants_of
from calib.instrument_constants import Constants
from jobs.runner.task import Task
from tovs.instruments import Instrument


def constants_for(task: Task, instrument: Instrument) -> Constants:
    """The shipped constants of the pass's satellite, with those of --constants over them."""
    user_file = task.settings.constants
    if user_file:
        return constants_of(task.satellite, instrument.key, task.outside(user_file))
    return constants_of(task.satellite, instrument.key)
