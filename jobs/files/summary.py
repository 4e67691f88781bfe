"""work/pass.json: what decoding found out about a pass.

The runner reads this file for every pass, so numpy is imported only when a time is asked for.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from hrpt.tape import Annotation

if TYPE_CHECKING:
    import numpy as np

    from jobs.runner.task import Task

SUMMARY = "work/pass.json"


@dataclass(frozen=True)
class Summary:
    """Which pass it is, where it came from, and what was received of it."""

    satellite: str  # its name, such as NOAA-15
    year: int  # the instruments' times count from the start of this year
    start_iso: str  # UTC in ISO 8601, to the millisecond
    end_iso: str
    recordings: tuple[str, ...]  # the paths as the user gave them
    layout: str  # the recording's format, in words
    lines_by_instrument: dict[str, int]  # by key; an instrument that was not received is absent
    damage: dict[str, int]  # what was lost or repaired, in words, and how often
    annotation: Annotation | None  # only an MSC tape has one
    year_source: str | None = None  # a value of jobs.inputs.identity.YearSource, if it is known

    @property
    def start(self) -> "np.datetime64":
        return _parse_time(self.start_iso)

    @property
    def end(self) -> "np.datetime64":
        return _parse_time(self.end_iso)


def write_summary(task: "Task", summary: Summary) -> None:
    task.write_json(SUMMARY, _stored_summary(summary))


def read_summary(task: "Task", pass_folder: str | None = None) -> Summary:
    """The summary of the task's own pass or, for a job that spans passes, of the folder named."""
    stored = task.read_json(f"{pass_folder}/{SUMMARY}" if pass_folder else SUMMARY)
    return Summary(
        satellite=stored["satellite"],
        year=stored["year"],
        start_iso=stored["start"],
        end_iso=stored["end"],
        recordings=tuple(stored["recordings"]),
        layout=stored["layout"],
        lines_by_instrument=stored["instruments"],
        damage=stored["damage"],
        annotation=_annotation_from(stored["annotation"]) if stored["annotation"] else None,
        year_source=stored.get("year_source"),
    )


def _stored_summary(summary: Summary) -> dict[str, Any]:
    return {
        "satellite": summary.satellite,
        "year": summary.year,
        "start": summary.start_iso,
        "end": summary.end_iso,
        "recordings": list(summary.recordings),
        "layout": summary.layout,
        "instruments": summary.lines_by_instrument,
        "damage": summary.damage,
        "annotation": _stored_annotation(summary.annotation) if summary.annotation else None,
        "year_source": summary.year_source,
    }


def _stored_annotation(annotation: Annotation) -> dict[str, Any]:
    return {
        "satellite": annotation.satellite,
        "start": str(annotation.start) if annotation.start else None,
        "orbit_number": annotation.orbit_number,
        "volume": annotation.volume,
        "elements": list(annotation.elements),
        "node": list(annotation.node),
    }


def _annotation_from(stored: dict[str, Any]) -> Annotation:
    return Annotation(
        satellite=stored["satellite"],
        start=datetime.fromisoformat(stored["start"]) if stored["start"] else None,
        orbit_number=stored["orbit_number"],
        volume=stored["volume"],
        elements=tuple(stored["elements"]),
        node=tuple(stored["node"]),
    )


def _parse_time(text: str) -> "np.datetime64":
    import numpy as np

    return np.datetime64(text.rstrip("Z"), "ms")
