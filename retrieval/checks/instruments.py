"""The instruments check each other, and what is contradicted is refused.

HIRS is the hub: AVHRR vouches for its window channel, and MSU or AMSU-A for its upper channels. Of
two that disagree, a third witness or a break in the data shows which is wrong.
"""

from dataclasses import dataclass, field

import numpy as np

from calib.picture import Picture
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.samples import Sample
from retrieval.checks.upper_air import UpperChannels, failed_channels, hirs_offset_k, upper_channels
from retrieval.checks.windows import (
    WindowPair,
    find_slips,
    is_usual_split,
    unrelated_lines,
    window_offsets_k,
    window_pair,
)
from retrieval.collocation.footprints import Footprints
from retrieval.collocation.misalignment import HIRS_WINDOW_CHANNEL
from tovs.arrays import Booleans, Floats
from tovs.instruments import HIRS, Instrument
from tovs.satellites import Satellite
from tovs.statistics import median_of
from tovs.times import in_words, time_of

_WINDOWS = "HIRS 8 against AVHRR 4"
_UPPER_AIR = "HIRS against the microwave sounder"
_CYCLES = "HIRS's calibration"

# All the figures are chosen.
_MOST_UNRELATED_SHARE = 0.8  # with more such lines, the fault is the whole pass's
_SECOND_WINDOW_CHANNEL = 10  # of HIRS: 8.2 or 12.5 um, where the scene is much as in channel 8
_SAME_SCENE_CORRELATION = 0.7
_FAILED_WINDOW_K = 4.0
_BLOCK_LINES = 8  # a channel may fail during a pass, so it is judged in blocks of a minute

# How far two sound instruments may be apart in the window, as standard errors.
_COLD_ERROR_K = 0.3
_WARM_ERROR_K = 0.5
_MOST_WITNESS_ERROR_K = 0.8  # a witness that is less sure could not see a spoilt cycle
_SPOILT_FROM_ERRORS = 3.0
_SUPPORT_FROM_ERRORS = 1.0  # each witness must see at least this much of it
_OVER_BEST_CYCLE_ERRORS = 1.5  # what all the cycles share is a bias, and no cycle's fault


@dataclass
class Comparison:
    """What the instruments say of each other, and what is refused because of it."""

    findings: list[Finding] = field(default_factory=list)
    refused: dict[Instrument, Booleans] = field(default_factory=dict)  # each (line, channel)
    refused_imager_lines: list[tuple[int, int]] = field(default_factory=list)  # first, and end

    def add(self, name: str, outcome: Outcome, words: str) -> None:
        self.findings.append(Finding(name, outcome, words))

    def refuse(self, sample: Sample, lines: Booleans, channel: int | None = None) -> None:
        """These lines of one channel, or of all."""
        instrument = sample.instrument
        none = np.zeros((len(sample.line_s), instrument.channel_count), bool)
        refused = self.refused.setdefault(instrument, none)
        refused[lines, slice(None) if channel is None else instrument.index_of(channel)] = True


@dataclass(frozen=True)
class ImagerInSpots:
    """AVHRR's picture, and where HIRS's spots lie in it."""

    picture: Picture
    spots: Footprints
    has_landmarks: bool  # its coasts lie on the map, so its scan is in step


@dataclass(frozen=True)
class _Witness:
    title: str
    offset_k: float  # HIRS less this witness
    error_k: float

    @property
    def errors(self) -> float:
        return self.offset_k / self.error_k


def compare_instruments(
    satellite: Satellite,
    hirs: Sample,
    cycle_s: Floats,
    microwave: Sample | None,
    imager: ImagerInSpots | None,
) -> Comparison:
    """Make the comparisons that the pass allows, and say which it does not.

    `cycle_s` holds the times of HIRS's calibrations, in seconds since 1970.
    """
    comparison = Comparison()
    pair = None
    if imager:
        pair = _compare_patterns(comparison, hirs, imager)
    else:
        comparison.add(_WINDOWS, Outcome.NOT_MADE, "there is no AVHRR")
    upper = upper_channels(hirs, microwave, satellite) if microwave else None

    is_sound = ~_compare_cycles(comparison, hirs, cycle_s, pair, upper)
    if pair and imager:
        _compare_window_levels(comparison, hirs, imager.picture, pair, is_sound)
    if microwave and upper:
        _compare_upper_channels(comparison, hirs, microwave, upper, is_sound)
    else:
        comparison.add(_UPPER_AIR, Outcome.NOT_MADE, "none is calibrated")
    return comparison


def _compare_patterns(
    comparison: Comparison, hirs: Sample, imager: ImagerInSpots
) -> WindowPair | None:
    """Refuse the lines that are out of step. The pair that is returned holds only the others."""
    picture = imager.picture
    pair = window_pair(picture, imager.spots, hirs.channel_k(HIRS_WINDOW_CHANNEL))
    if not pair.is_compared.any():
        comparison.add(_WINDOWS, Outcome.NOT_MADE, "no line was received of both channels")
        return None
    is_unrelated = unrelated_lines(pair)
    if is_unrelated.sum() > _MOST_UNRELATED_SHARE * pair.is_compared.sum():
        _blame_whole_pass(comparison, hirs, imager)
        return None

    slips = find_slips(picture, pair, is_unrelated)
    is_spoilt = slips.is_hirs_line.copy()
    for first, end in slips.imager_lines:
        comparison.refused_imager_lines.append((first, end))
        words = f"AVHRR's scan is out of step on lines {first} to {end - 1}, which are left out"
        comparison.add(_WINDOWS, Outcome.DISAGREES, words)
        is_spoilt |= ((imager.spots.line > first) & (imager.spots.line < end)).any(axis=1)
    if slips.is_hirs_line.any():
        # If another window of HIRS still shows AVHRR's scene, only channel 8 is at fault.
        second_k = hirs.channel_k(_SECOND_WINDOW_CHANNEL)[slips.is_hirs_line]
        is_in_step = _show_one_scene(second_k, pair.imager_k[slips.is_hirs_line])
        comparison.refuse(hirs, slips.is_hirs_line, HIRS_WINDOW_CHANNEL if is_in_step else None)
        fault = "HIRS 8 fails" if is_in_step else "HIRS's scan is out of step"
        words = f"{fault} {_when(hirs, slips.is_hirs_line)}, and is left out there"
        comparison.add(_WINDOWS, Outcome.DISAGREES, words)
    pair.imager_k[is_spoilt] = np.nan
    return pair


def _blame_whole_pass(comparison: Comparison, hirs: Sample, imager: ImagerInSpots) -> None:
    all_lines = np.ones(len(hirs.line_s), bool)
    window_k = hirs.channel_k(HIRS_WINDOW_CHANNEL)
    second_k = hirs.channel_k(_SECOND_WINDOW_CHANNEL)
    if np.isfinite(second_k).any() and not _show_one_scene(window_k, second_k):
        comparison.refuse(hirs, all_lines, HIRS_WINDOW_CHANNEL)
        words = "HIRS 8 shows another scene than AVHRR 4 and HIRS 10 do, and is left out"
    elif imager.has_landmarks:
        comparison.refuse(hirs, all_lines)
        words = "they show different scenes, and AVHRR's lies on the map, so HIRS is left out"
    else:
        comparison.refused_imager_lines.append((0, imager.picture.lines))
        words = "they show different scenes, and HIRS 10 sides with HIRS 8, so AVHRR is left out"
    comparison.add(_WINDOWS, Outcome.DISAGREES, words)


def _show_one_scene(first_k: Floats, second_k: Floats) -> bool:
    """Whether two channels (line, spot) change alike from each spot to the next."""
    first_step_k = np.diff(first_k, axis=1)
    second_step_k = np.diff(second_k, axis=1)
    is_seen = np.isfinite(first_step_k + second_step_k)
    first_step_k = first_step_k[is_seen]
    second_step_k = second_step_k[is_seen]
    norm = np.linalg.norm(first_step_k) * np.linalg.norm(second_step_k)
    return bool(first_step_k @ second_step_k > _SAME_SCENE_CORRELATION * norm)


def _compare_cycles(
    comparison: Comparison,
    hirs: Sample,
    cycle_s: Floats,
    pair: WindowPair | None,
    upper: UpperChannels | None,
) -> Booleans:
    """Refuse the lines that rest on a spoilt calibration cycle, and return which those are.

    The Moon in the view of space, for one, makes cold scenes colder in every channel.
    """
    is_refused = np.zeros(len(hirs.line_s), bool)
    if len(cycle_s) == 0:
        return is_refused
    nearest_cycle = abs(hirs.line_s[:, None] - cycle_s).argmin(axis=1)
    witnesses = [_witnesses(pair, upper, nearest_cycle == each) for each in range(len(cycle_s))]
    errors = np.array([_agreed_errors(of_cycle) for of_cycle in witnesses])
    is_checked = np.isfinite(errors)
    if not is_checked.any():
        if len(cycle_s) == 1:
            words = "it rests on one cycle, which neither AVHRR nor AMSU-A could check"
            comparison.add(_CYCLES, Outcome.NOT_MADE, words)
        return is_refused

    is_spoilt = abs(errors) > _SPOILT_FROM_ERRORS
    if is_checked.sum() > 1:
        is_spoilt &= abs(errors) > np.nanmin(abs(errors)) + _OVER_BEST_CYCLE_ERRORS
    bounds_s = np.concatenate([[-np.inf], cycle_s, [np.inf]])
    for cycle in np.flatnonzero(is_spoilt):
        lines = (hirs.line_s > bounds_s[cycle]) & (hirs.line_s < bounds_s[cycle + 2])
        is_refused |= lines
        comparison.refuse(hirs, lines)
        words = (
            f"the cycle at {_time_of_day(cycle_s[cycle])} is spoilt, as by the Moon in its view of "
            f"space: {_offsets_in_words(witnesses[cycle])}. HIRS is left out {_when(hirs, lines)}"
        )
        comparison.add(_CYCLES, Outcome.DISAGREES, words)
    if not is_spoilt.any():
        worst = max(witnesses, key=_largest_errors)
        is_doubtful = _largest_errors(worst) > _SPOILT_FROM_ERRORS
        outcome = Outcome.DOUBTS if is_doubtful else Outcome.AGREES
        comparison.add(_CYCLES, outcome, _offsets_in_words(worst))
    return is_refused


def _witnesses(
    pair: WindowPair | None, upper: UpperChannels | None, lines: Booleans
) -> list[_Witness]:
    """Those that could see a spoilt cycle on these lines."""
    witnesses = []
    if pair and lines.any():
        cold_k, warm_k = window_offsets_k(pair, lines)
        cold = _Witness("AVHRR", cold_k, _COLD_ERROR_K)
        warm = _Witness("AVHRR", warm_k, _WARM_ERROR_K)
        # Warm scenes alone cannot clear a view of space, but they can accuse a cycle.
        warm_accuses = abs(warm.errors) > np.fmax(_SPOILT_FROM_ERRORS, abs(cold.errors))
        witnesses.append(warm if warm_accuses else cold)
    if upper and lines.any():
        microwave, _ = upper.channels[-1]
        witnesses.append(_Witness(microwave.title, *hirs_offset_k(upper, lines)))
    return [
        witness
        for witness in witnesses
        if np.isfinite(witness.offset_k) and witness.error_k < _MOST_WITNESS_ERROR_K
    ]


def _agreed_errors(witnesses: list[_Witness]) -> float:
    """By how many standard errors HIRS is off; 0 if one witness denies it, and NaN without any."""
    if not witnesses:
        return np.nan
    errors = np.array([witness.errors for witness in witnesses])
    combined = errors.sum() / np.sqrt(len(errors))
    is_denied = len(errors) > 1 and (errors * np.sign(combined)).min() < _SUPPORT_FROM_ERRORS
    # One channel that is far off has failed by itself, and is dealt with as such.
    is_one_channel = len(errors) == 1 and abs(witnesses[0].offset_k) > 2 * _FAILED_WINDOW_K
    return 0.0 if is_denied or is_one_channel else float(combined)


def _largest_errors(witnesses: list[_Witness]) -> float:
    return max((abs(witness.errors) for witness in witnesses), default=-1)


def _offsets_in_words(witnesses: list[_Witness]) -> str:
    offsets = [f"{witness.offset_k:+.1f} K from {witness.title}" for witness in witnesses]
    return f"HIRS is {' and '.join(offsets)}"


def _compare_window_levels(
    comparison: Comparison, hirs: Sample, picture: Picture, pair: WindowPair, is_sound: Booleans
) -> None:
    """Where the patterns agree but the temperatures are far apart, AVHRR 5 is the third witness."""
    is_compared = pair.is_compared & is_sound
    if not is_compared.any():
        return
    offset_k = np.where(is_compared, median_of(pair.hirs_k - pair.imager_k), np.nan)
    is_far = abs(offset_k) > _FAILED_WINDOW_K
    if not is_far.any():
        words = f"they are {median_of(offset_k):+.1f} K apart on {is_compared.sum()} lines"
        comparison.add(_WINDOWS, Outcome.AGREES, words)
        return
    apart = f"they are {median_of(offset_k[is_far]):+.1f} K apart {_when(hirs, is_far)}"
    split_k = median_of(pair.imager_split_k[is_far].ravel())
    second_k = hirs.channel_k(_SECOND_WINDOW_CHANNEL)
    hirs_split_k = median_of((pair.hirs_k - second_k)[is_far].ravel())
    is_imager_sound = is_usual_split(split_k) if np.isfinite(split_k) else False
    if is_imager_sound or not is_usual_split(hirs_split_k):
        comparison.refuse(hirs, is_far, HIRS_WINDOW_CHANNEL)
        comparison.add(_WINDOWS, Outcome.DISAGREES, f"{apart}; HIRS 8 is left out there")
        return
    margin = np.diff(pair.imager_line).min(initial=picture.lines)
    first = max(int(pair.imager_line[is_far].min() - margin), 0)
    end = min(int(pair.imager_line[is_far].max() + margin), picture.lines)
    if (is_far == is_compared).all():
        first = 0
        end = picture.lines
    comparison.refused_imager_lines.append((first, end))
    comparison.add(_WINDOWS, Outcome.DISAGREES, f"{apart}; AVHRR is left out there")


def _compare_upper_channels(
    comparison: Comparison,
    hirs: Sample,
    microwave: Sample,
    upper: UpperChannels,
    is_sound: Booleans,
) -> None:
    is_received = np.isfinite(upper.departure_k)
    has_both = is_received[:, upper.is_hirs].any(axis=1) & is_received[:, ~upper.is_hirs].any(1)
    if not has_both.any():
        comparison.add(_UPPER_AIR, Outcome.NOT_MADE, "no line was received of both")
        return
    if not is_sound.any():
        return
    block = np.arange(len(is_sound)) // _BLOCK_LINES
    off_by_k = np.full((block[-1] + 1, len(upper.channels)), np.nan)
    for number in np.unique(block[is_sound]):
        for index, residual_k in failed_channels(upper, is_sound & (block == number)).items():
            off_by_k[number, index] = residual_k

    for index, (instrument, channel) in enumerate(upper.channels):
        failed_blocks = np.flatnonzero(np.isfinite(off_by_k[:, index]))
        if len(failed_blocks) == 0:
            continue
        # The fault may have begun, or ended, within the block beside.
        is_failed = np.isin(block, failed_blocks[:, None] + [-1, 0, 1])
        sample = hirs if instrument is HIRS else microwave
        nearest_line = abs(sample.line_s[:, None] - hirs.line_s).argmin(axis=1)
        comparison.refuse(sample, is_failed[nearest_line], channel)
        words = (
            f"{instrument.title} {channel} is {median_of(off_by_k[:, index]):+.0f} K from what the "
            f"other channels give, and is left out {_when(hirs, is_failed)}"
        )
        comparison.add(_UPPER_AIR, Outcome.DISAGREES, words)
    if np.isnan(off_by_k).all():
        comparison.add(_UPPER_AIR, Outcome.AGREES, "each upper channel suits the others")


def _when(hirs: Sample, lines: Booleans) -> str:
    if lines.all():
        return "throughout"
    seconds = hirs.line_s[lines]
    return f"from {_time_of_day(seconds[0])} to {_time_of_day(seconds[-1])}"


def _time_of_day(seconds: float) -> str:
    return in_words(time_of(seconds))[len("YYYY-MM-DD ") :]
