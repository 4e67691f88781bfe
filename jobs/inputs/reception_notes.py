"""What to tell the user of a decoded pass, beyond the counts of its damage."""

from datetime import timedelta

from hrpt.frame import DAY_MS
from hrpt.reception import Reception
from tovs.notes import Note
from tovs.satellites import Satellite


def notes_on_reception(reception: Reception, satellite: Satellite | None) -> list[Note]:
    """On each setting of the clock, and on each instrument that is sent but not decoded."""
    notes = []
    for time_ms, step_ms in reception.clock_steps:
        direction = "forward" if step_ms > 0 else "back"
        text = (
            f"The satellite's clock was set {direction} by {abs(step_ms):.0f} ms at about"
            f" {time_of_day(time_ms)} UTC. The pass is kept whole across this step, on the time"
            " that the clock showed for the longer part"
        )
        notes.append(Note(text))
    for instrument in reception.undecoded:
        if satellite and satellite.name in instrument.satellites:
            text = (
                f"{instrument.title} is not decoded from HRPT, since the order of its raw words is"
                " not known. Its Level 1b and Level 1c files are read"
            )
            notes.append(Note(text))
    return notes


def time_of_day(time_ms: float) -> str:
    """As in 8:54:00, from a time since the year began."""
    return str(timedelta(seconds=time_ms % DAY_MS // 1000))
