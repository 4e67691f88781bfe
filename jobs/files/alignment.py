"""work/alignment.json: the corrections to a pass's places, and how each was found."""

from dataclasses import dataclass
from typing import Any

from jobs.files.check import findings_in, stored_findings
from jobs.runner.task import Task
from orbit.views import Pointing
from retrieval.checks.findings import Finding
from retrieval.collocation.footprints import Misalignment

ALIGNMENT_FILE = "work/alignment.json"


@dataclass(frozen=True)
class Alignment:
    """The corrections. The three texts go into the attributes of the published files."""

    orbit: str  # where the places come from
    landmarks: str  # how the clock error and the roll were found
    misalignment: str  # how HIRS's offset was found
    pointing: Pointing  # here AVHRR's, which every sounder but HIRS shares
    hirs_offset: Misalignment  # from AVHRR
    # The rest is in work/alignment.json alone.
    has_landmarks: bool = False  # AVHRR's coasts were found on the map
    comparisons: tuple[Finding, ...] = ()  # of the instruments with each other
    # The stretches of AVHRR that HIRS contradicts, each as a first line and an end.
    refused_imager_lines: tuple[tuple[int, int], ...] = ()


def has_alignment(task: Task) -> bool:
    """Whether the job `align` has run."""
    return task.has(ALIGNMENT_FILE)


def write_alignment(task: Task, alignment: Alignment) -> None:
    """Store the corrections as JSON."""
    content = {
        "orbit": alignment.orbit,
        "landmarks": alignment.landmarks,
        "misalignment": alignment.misalignment,
        "avhrr": stored_pointing(alignment.pointing),
        "hirs_offset": stored_offset(alignment.hirs_offset),
        "has_landmarks": alignment.has_landmarks,
        "comparisons": stored_findings(alignment.comparisons),
        "refused_avhrr_lines": alignment.refused_imager_lines,
    }
    task.write_json(ALIGNMENT_FILE, content)


def read_alignment(task: Task) -> Alignment:
    """What `write_alignment` stored."""
    content = task.read_json(ALIGNMENT_FILE)
    return Alignment(
        orbit=content["orbit"],
        landmarks=content["landmarks"],
        misalignment=content["misalignment"],
        pointing=pointing_in(content["avhrr"]),
        hirs_offset=offset_in(content["hirs_offset"]),
        has_landmarks=content.get("has_landmarks", "pieces of coast" in content["landmarks"]),
        comparisons=findings_in(content.get("comparisons", [])),
        refused_imager_lines=tuple(map(tuple, content.get("refused_avhrr_lines", []))),
    )


def stored_pointing(pointing: Pointing) -> dict[str, float]:
    """A pointing under the names that it has here and among the attributes of hirs.nc."""
    return {
        "clock_error_s": pointing.clock_error_s,
        "roll_deg": pointing.roll_deg,
        "pitch_deg": pointing.pitch_deg,
        "yaw_deg": pointing.yaw_deg,
    }


def stored_offset(offset: Misalignment) -> dict[str, float]:
    """HIRS's offset under the names that it has here and among the attributes of hirs.nc."""
    return {
        "pixels": offset.pixels,
        "lines": offset.lines,
        "twist_deg": offset.twist_deg,
        "shear_deg": offset.shear_deg,
        "size": offset.size,
    }


def pointing_in(stored: dict[str, Any]) -> Pointing:
    """The reverse of `stored_pointing`."""
    return Pointing(
        clock_error_s=stored["clock_error_s"],
        roll_deg=stored["roll_deg"],
        pitch_deg=stored["pitch_deg"],
        yaw_deg=stored["yaw_deg"],
    )


def offset_in(stored: dict[str, Any]) -> Misalignment:
    """The reverse of `stored_offset`."""
    return Misalignment(
        pixels=stored["pixels"],
        lines=stored["lines"],
        twist_deg=stored["twist_deg"],
        shear_deg=stored["shear_deg"],
        size=stored["size"],
    )
