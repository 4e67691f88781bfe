"""The TIP frames of a made-up pass, with what its sounders see in them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calib.constants import constants_of
from calib.instrument_constants import Constants
from jobs.simulator import hirs, msu, ssu
from jobs.simulator.plan import Plan
from jobs.simulator.radiances import sounder_radiances
from jobs.simulator.tip import FRAMES_A_SECOND, tip_frames
from jobs.simulator.world import World
from orbit.swath import Swath
from orbit.views import locate
from retrieval.forward import forward_model
from tovs.arrays import Floats, Integers
from tovs.instruments import HIRS, MSU, SSU, Instrument

# Frames are numbered from the start of a calibration cycle. So a cycle begins 16 s into the pass.
_FIRST_FRAME = 4960
_FRAME_MS = 1000 // FRAMES_A_SECOND
# An HRPT frame carries the TIP frames of the half second before it.
_LEAD_MS = 500


@dataclass(frozen=True)
class _Sounder:
    """How one sounder's lines go into the frames."""

    instrument: Instrument
    line_frames: int  # how many a line takes
    first_frame: int  # of line 0
    # From the lines' numbers and radiances, to each frame's words.
    encode: Callable[[Integers, Floats, Constants, np.random.Generator], Integers]


_HIRS = _Sounder(HIRS, hirs.LINE_FRAMES, hirs.FIRST_FRAME, hirs.hirs_elements)
_MSU = _Sounder(MSU, msu.LINE_FRAMES, msu.FIRST_FRAME, msu.msu_words)
_SSU = _Sounder(SSU, ssu.LINE_FRAMES, ssu.FIRST_FRAME, ssu.ssu_words)


def telemetry_of(plan: Plan, world: World, swath: Swath) -> Integers:
    """(frame, 104) bytes, which begin half a second before the plan's start."""
    frame_count = FRAMES_A_SECOND * plan.seconds
    frames = _FIRST_FRAME + np.arange(frame_count)
    since_start_ms = _FRAME_MS * np.arange(frame_count) - _LEAD_MS
    random = plan.random("sounders")
    return tip_frames(
        numbers=frames,
        times=plan.start + since_start_ms.astype("timedelta64[ms]"),
        hirs=_words(_HIRS, frames, plan, world, swath, random),
        msu=_words(_MSU, frames, plan, world, swath, random),
        ssu=_words(_SSU, frames, plan, world, swath, random),
    )


def _words(
    sounder: _Sounder,
    frames: Integers,
    plan: Plan,
    world: World,
    swath: Swath,
    random: np.random.Generator,
) -> Integers:
    """(frame, word) a sounder's part of these frames. Its whole lines are made, and then cut."""
    instrument = sounder.instrument
    line_of_frame = (frames - sounder.first_frame) // sounder.line_frames
    lines = np.arange(line_of_frame[0], line_of_frame[-1] + 1)
    first_frames = lines * sounder.line_frames + sounder.first_frame
    line_s = swath.start_s - _LEAD_MS / 1000 + (first_frames - _FIRST_FRAME) / FRAMES_A_SECOND
    spot_s = line_s[:, None] + instrument.spot_interval_s * np.arange(instrument.spots)
    views = locate(swath.states, spot_s, instrument.scan_angles_deg, swath.pointing)

    # The forward model and the calibration each have their own band, and share the temperature.
    model = forward_model(plan.satellite, instrument)
    kelvin = model.band.temperature_k(sounder_radiances(world, model, views, plan.satellite))
    bias_k = plan.bias_k.get(instrument.key, plan.hirs_bias_k if instrument is HIRS else {})
    kelvin = kelvin + np.array([bias_k.get(channel, 0.0) for channel in model.channels])
    constants = constants_of(plan.satellite, instrument.key)

    words = sounder.encode(lines, constants.band.radiance(kelvin), constants, random)
    return np.asarray(words[frames - first_frames[0]])
