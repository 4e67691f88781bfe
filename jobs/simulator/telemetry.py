"""The TIP and AIP frames of a made-up pass, with what its sounders see in them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from calib.constants import constants_of
from calib.instrument_constants import Constants
from jobs.simulator import amsua, hirs, mhs, msu, ssu
from jobs.simulator.aip import aip_frames
from jobs.simulator.plan import Plan
from jobs.simulator.radiances import sounder_radiances
from jobs.simulator.tip import FRAMES_A_SECOND, tip_frames
from jobs.simulator.world import World
from orbit.swath import Swath
from orbit.views import locate
from retrieval.forward import forward_model
from tovs.arrays import Floats, Integers
from tovs.instruments import AMSUA, HIRS, MHS, MSU, SSU, Instrument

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
    # When the scans that a line holds begin, from its first frame. MHS sends three at a time.
    scan_starts_s: tuple[float, ...] = (0.0,)


@dataclass(frozen=True)
class Streams:
    """The frames, each (frame, 104) bytes, which begin half a second before the plan's start."""

    tip: Integers
    aip: Integers | None  # only in HRPT of the later generation


_MSU = _Sounder(MSU, msu.LINE_FRAMES, msu.FIRST_FRAME, msu.msu_words)
_SSU = _Sounder(SSU, ssu.LINE_FRAMES, ssu.FIRST_FRAME, ssu.ssu_words)
_AMSUA = _Sounder(AMSUA, amsua.LINE_FRAMES, amsua.FIRST_FRAME, amsua.amsua_words)
_MHS = _Sounder(MHS, mhs.CYCLE_FRAMES, mhs.FIRST_FRAME, mhs.mhs_bytes, mhs.SCAN_STARTS_S)


def telemetry_of(plan: Plan, world: World, swath: Swath) -> Streams:
    """AMSU-B, whose words are not known, is silent. So is an AMSU-A without shipped constants."""
    satellite = plan.satellite
    frame_count = FRAMES_A_SECOND * plan.seconds
    frames = _FIRST_FRAME + np.arange(frame_count)
    since_start_ms = _FRAME_MS * np.arange(frame_count) - _LEAD_MS
    times = plan.start + since_start_ms.astype("timedelta64[ms]")
    random = plan.random("sounders")

    def words_of(sounder: _Sounder) -> Integers:
        return _words(sounder, frames, plan, world, swath, random)

    encode_hirs = partial(hirs.hirs_elements, is_klm=satellite.is_klm)
    hirs_words = words_of(_Sounder(HIRS, hirs.LINE_FRAMES, hirs.FIRST_FRAME, encode_hirs))
    if not satellite.is_klm:
        tip = tip_frames(satellite, frames, times, hirs_words, words_of(_MSU), words_of(_SSU))
        return Streams(tip=tip, aip=None)

    tip = tip_frames(satellite, frames, times, hirs_words)
    if not plan.with_imager:
        return Streams(tip=tip, aip=None)
    amsua_words = None if constants_of(satellite, AMSUA.key).missing else words_of(_AMSUA)
    mhs_words = words_of(_MHS) if MHS.key in satellite.instruments else None
    return Streams(tip=tip, aip=aip_frames(frames, amsua_words, mhs_words))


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
    scan_s = np.add.outer(line_s, sounder.scan_starts_s).ravel()
    spot_s = scan_s[:, None] + instrument.spot_interval_s * np.arange(instrument.spots)
    views = locate(swath.states, spot_s, instrument.scan_angles_deg, swath.pointing)

    # The forward model and the calibration each have their own band, and share the temperature.
    model = forward_model(plan.satellite, instrument)
    kelvin = model.band.temperature_k(sounder_radiances(world, model, views, plan.satellite))
    bias_k = plan.bias_k.get(instrument.key, {})
    kelvin = kelvin + np.array([bias_k.get(channel, 0.0) for channel in model.channels])
    constants = constants_of(plan.satellite, instrument.key)

    words = sounder.encode(lines, constants.band.radiance(kelvin), constants, random)
    return np.asarray(words[frames - first_frames[0]])
