"""One pass as it was received, before its satellite and year are settled."""

from dataclasses import dataclass, field

import numpy as np

from hrpt.avhrr import ImagerLines, Picture
from hrpt.counts import Counts
from hrpt.tape import Annotation
from tovs.arrays import Floats
from tovs.instruments import Instrument
from tovs.satellites import Satellite

_STEP_MS = 8000  # chosen: about a hundred points for a plot of a whole pass


@dataclass(frozen=True)
class Quality:
    """How well the signal was received, in steps of about eight seconds. Arrays are (step,)."""

    time_ms: Floats  # of the step's middle, since the year began
    share_received: Floats  # 0 to 1
    bit_error_rate: Floats  # NaN where nothing measures it


@dataclass(frozen=True)
class Reception:
    """All that was decoded of one pass. What the recording does not hold or state is None."""

    layout: str  # the recording's format, in words
    start_ms: float  # since the year began
    end_ms: float
    is_klm: bool | None  # the satellite is NOAA-15 or later
    sounders: dict[str, Counts]  # those that were working, by key
    damage: dict[str, int]  # what was lost or repaired, in words, and how often
    quality: Quality
    hrpt_address: int | None = None  # the spacecraft's number in HRPT frames
    tip_address: int | None = None  # and that in TIP frames, which is not the same
    imager: ImagerLines | None = None
    picture: Picture | None = field(default=None, repr=False)
    annotation: Annotation | None = None  # of an MSC tape
    satellite: Satellite | None = None  # as Level 1b states it
    year: int | None = None
    undecoded: tuple[Instrument, ...] = ()  # those that its streams may hold, but none can read
    clock_steps: tuple[tuple[float, float], ...] = ()  # when the clock was set, and by how many ms


def damage_in_words(damage: dict[str, int]) -> str:
    """As in "frames lost: 30; frames repeated: 1"."""
    return "; ".join(f"{words}: {count}" for words, count in damage.items() if count)


def quality_by_step(
    start_ms: float, frame_ms: float, share_received: Floats, bit_error_rate: Floats
) -> Quality:
    """The means over each step of two (frame,) series, whose frames are `frame_ms` apart."""
    frame_count = len(share_received)
    step_frames = max(round(_STEP_MS / frame_ms), 1)
    first_frames = np.arange(0, frame_count, step_frames)

    def sum_by_step(values: Floats) -> Floats:
        return np.add.reduceat(values, first_frames)

    frames = sum_by_step(np.ones(frame_count))
    has_rate = np.isfinite(bit_error_rate)
    frames_with_rate = sum_by_step(has_rate.astype(float))
    sum_of_rates = sum_by_step(np.where(has_rate, bit_error_rate, 0))
    return Quality(
        time_ms=start_ms + (first_frames + frames / 2) * frame_ms,
        share_received=sum_by_step(share_received) / frames,
        bit_error_rate=sum_of_rates / np.where(frames_with_rate > 0, frames_with_rate, np.nan),
    )
