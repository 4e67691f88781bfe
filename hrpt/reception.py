"""One pass as it was received, before its satellite and year are settled."""

from dataclasses import dataclass, field

import numpy as np

from hrpt.avhrr import ImagerLines, Picture
from hrpt.counts import Counts
from hrpt.tape import Annotation
from tovs.arrays import Floats
from tovs.satellites import Satellite


@dataclass(frozen=True)
class Quality:
    """Reception through time."""

    time_ms: Floats
    share_received: Floats
    bit_error_rate: Floats


@dataclass(frozen=True)
class Reception:
    layout: str
    start_ms: float  # since the year began
    end_ms: float
    is_klm: bool | None  # NOAA-15 or later; None where the frames do not show it
    sounders: dict[str, Counts]
    damage: dict[str, int]  # what was lost or repaired, in words, and how often
    quality: Quality
    hrpt_address: int | None = None
    tip_address: int | None = None
    imager: ImagerLines | None = None
    picture: Picture | None = field(default=None, repr=False)
    annotation: Annotation | None = None
    satellite: Satellite | None = None  # where the file states them
    year: int | None = None


def quality_by_step(start_ms: float, frame_ms: float, received: Floats, bit_error_rate: Floats) -> Quality:
    """From values by frame, means over about eight seconds."""
    size = max(round(8000 / frame_ms), 1)
    firsts = np.arange(0, len(received), size)
    known = np.isfinite(bit_error_rate)
    frames, rated = (np.add.reduceat(part.astype(float), firsts) for part in (np.ones(len(received)), known))
    rate = np.add.reduceat(np.where(known, bit_error_rate, 0), firsts) / np.where(rated > 0, rated, np.nan)
    return Quality(start_ms + (firsts + frames / 2) * frame_ms, np.add.reduceat(received, firsts) / frames, rate)
