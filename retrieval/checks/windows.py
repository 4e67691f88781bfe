"""HIRS channel 8 against AVHRR channel 4. Both see the window at 11 um, through the same air.

If the two show different patterns along a line, one of the scans was out of step. If they show one
pattern at different temperatures, one of the calibrations is wrong. Neither depends on the orbit.
"""

from dataclasses import dataclass

import numpy as np

from calib.picture import Picture
from retrieval.collocation.footprints import Footprints
from retrieval.collocation.misalignment import mean_temperature_k
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR, HIRS
from tovs.statistics import mean_of, median_of, quantile_of

# All the figures are chosen, but for the first.
# HIRS 8 at 11.1 um lies a quarter of the way from AVHRR 4 at 10.8 um to AVHRR 5 at 12.0 um.
_SHARE_TOWARD_CHANNEL_5 = 0.25
_DISC_POINTS = 32  # in a spot; their sampling error is small beside a slipped scan's
_FEWEST_SPOTS = 28  # half a line

# A line's misfit is set against its contrast: the misfit that it has with itself, two spots aside.
_MISFIT_QUANTILE = 0.75  # so that a quarter of the line may be spoilt otherwise
_SPOTS_ASIDE = 2
_LEAST_MISFIT_K = 0.8
_UNRELATED_FROM = 0.6  # misfit over contrast
_OVER_USUAL = 4  # or so many times the pass's usual ratio, which shows a smaller slip
_LEAST_RATIO = 0.25
_BRIDGED_LINES = 3  # so many lines between two slipped ones are taken to have slipped too

# A slip breaks the picture between two of AVHRR's lines, which are only 1 km apart.
_BREAK_PIXEL_STEP = 8
_BREAK_OVER_USUAL = 2.5
_IMAGER_LINES_A_LINE = HIRS.line_period_s / AVHRR.line_period_s
_REACH_LINES = 2.5 * _IMAGER_LINES_A_LINE  # beyond the middle of a HIRS line

_COLD_UNDER_K = 255.0  # in a warmer scene, a view of space that is 2 % off makes under 0.9 K
_COLDEST_SHARE = 0.05
_WARM_OVER_K = 272.0
_FEWEST_FOR_OFFSET = 30


@dataclass(frozen=True)
class WindowPair:
    """The two instruments' temperatures in HIRS's spots, (line, spot)."""

    hirs_k: Floats
    imager_k: Floats  # brought to HIRS's wavelength, where AVHRR has a channel 5
    imager_split_k: Floats  # its channel 4 less 5
    imager_line: Floats  # (line,) AVHRR's line in the middle of HIRS's

    @property
    def is_compared(self) -> Booleans:
        """(line,) whether enough of the line was received of both."""
        enough: Booleans = np.isfinite(self.hirs_k - self.imager_k).sum(axis=1) >= _FEWEST_SPOTS
        return enough


@dataclass(frozen=True)
class Slips:
    """Where the two scans were out of step, by the instrument that is at fault."""

    imager_lines: tuple[tuple[int, int], ...]  # each stretch's first line, and its end
    is_hirs_line: Booleans  # (line,)


def window_pair(picture: Picture, spots: Footprints, hirs_k: Floats) -> WindowPair:
    """Average AVHRR over each of HIRS's spots. `hirs_k` (line, spot) is channel 8."""
    is_inside = (spots.line > spots.half_lines) & (spots.line < picture.lines - spots.half_lines)
    window_k = np.where(is_inside, mean_temperature_k(picture, spots, 4, _DISC_POINTS), np.nan)
    split_k = np.full(window_k.shape, np.nan)
    if 5 in picture.thermal_channels:
        split_k = window_k - mean_temperature_k(picture, spots, 5, _DISC_POINTS)
    # A channel 5 that has failed must not be laid to channel 4's charge.
    correction_k = _SHARE_TOWARD_CHANNEL_5 * np.where(is_usual_split(split_k), split_k, 0)
    return WindowPair(
        hirs_k=hirs_k,
        imager_k=window_k - correction_k,
        imager_split_k=split_k,
        imager_line=spots.line.mean(axis=1),
    )


def is_usual_split(split_k: Floats) -> Booleans:
    """Whether vapour and cirrus can give this difference of channel 4 less 5."""
    return (split_k > -1.5) & (split_k < 6)


def unrelated_lines(pair: WindowPair) -> Booleans:
    """(line,) whether the two instruments show different patterns. A uniform line shows none."""
    difference_k = pair.hirs_k - pair.imager_k
    difference_k -= median_of(difference_k)[:, None]
    misfit_k = np.where(pair.is_compared, quantile_of(abs(difference_k), _MISFIT_QUANTILE), np.nan)
    aside_k = pair.hirs_k[:, _SPOTS_ASIDE:] - pair.hirs_k[:, :-_SPOTS_ASIDE]
    contrast_k = quantile_of(abs(aside_k), _MISFIT_QUANTILE)
    ratio = misfit_k / np.maximum(contrast_k, _LEAST_MISFIT_K)
    limit = np.clip(_OVER_USUAL * median_of(ratio), _LEAST_RATIO, _UNRELATED_FROM)
    return (ratio > limit) & (misfit_k > _LEAST_MISFIT_K)


def find_slips(picture: Picture, pair: WindowPair, is_unrelated: Booleans) -> Slips:
    """Lay each stretch of unrelated lines to AVHRR if its picture breaks there, else to HIRS.

    A lone line of HIRS without such a break is left alone, since small clouds can give that.
    """
    is_hirs_line = np.zeros(len(is_unrelated), bool)
    if not is_unrelated.any():
        return Slips((), is_hirs_line)
    breaks = _breaks(picture)
    few_pixels_k = picture.rows(4, slice(None), slice(None, None, AVHRR.spots // 4))
    is_lost = np.isnan(mean_of(few_pixels_k, 1))
    related_lines = pair.imager_line[pair.is_compared & ~is_unrelated]
    imager_lines = []
    for first, last in _stretches(is_unrelated):
        start = pair.imager_line[first]
        end = pair.imager_line[last]
        # HIRS pauses to calibrate, so the search reaches at least to its next good line.
        earliest = min(start - _REACH_LINES, related_lines[related_lines < start].max(initial=0))
        latest = related_lines[related_lines > end].min(initial=picture.lines)
        latest = max(end + _REACH_LINES, latest)
        near = breaks[(breaks > earliest) & (breaks < latest)]
        # The break itself may have fallen in lines that were not received.
        is_beside_gap = is_lost[max(int(earliest), 0) : int(latest)].any()
        if len(near) or (is_beside_gap and last > first):
            # A break may lie within the first or the last of HIRS's lines.
            middle = (start + end) / 2
            before = near[near <= min(start + _IMAGER_LINES_A_LINE, middle)]
            after = near[near > max(end - _IMAGER_LINES_A_LINE, middle)]
            first_line = before.min() if len(before) else max(earliest, 0)
            end_line = after.max() if len(after) else min(latest, picture.lines)
            imager_lines.append((int(first_line), int(end_line)))
        elif last > first:
            is_hirs_line[first : last + 1] = True
    return Slips(tuple(imager_lines), is_hirs_line)


def _stretches(is_unrelated: Booleans) -> list[tuple[int, int]]:
    """The first and the last line of each."""
    lines = np.flatnonzero(is_unrelated)
    groups = np.split(lines, np.flatnonzero(np.diff(lines) > _BRIDGED_LINES + 1) + 1)
    return [(int(group[0]), int(group[-1])) for group in groups]


def _breaks(picture: Picture) -> Integers:
    """The lines that differ from the line before far more than the scene explains.

    The scene's own roughness is the change from pixel to pixel, and the usual change between lines.
    """
    kelvin = picture.rows(4, slice(None), slice(0, None, _BREAK_PIXEL_STEP))
    next_pixel_k = picture.rows(4, slice(None), slice(1, None, _BREAK_PIXEL_STEP))
    across_k = mean_of(abs(next_pixel_k - kelvin), 1)[1:]
    along_k = mean_of(abs(np.diff(kelvin, axis=0)), 1)
    is_break = along_k > _BREAK_OVER_USUAL * np.fmax(across_k, median_of(along_k))
    return np.flatnonzero(is_break) + 1


def window_offsets_k(pair: WindowPair, lines: Booleans) -> tuple[float, float]:
    """HIRS less AVHRR on these lines, in the coldest scenes and in warm ones; NaN with too few.

    A wrong view of space shows in the first, and a wrong view of the warm target in the second.
    """
    difference_k = (pair.hirs_k - pair.imager_k)[lines].ravel()
    # Choosing by one instrument alone would choose its noise too.
    scene_k = (pair.hirs_k + pair.imager_k)[lines].ravel() / 2
    coldest_count = max(_COLDEST_SHARE * len(scene_k), _FEWEST_FOR_OFFSET)
    rank = np.argsort(np.argsort(scene_k))  # NaN sorts last
    is_cold = (scene_k < _COLD_UNDER_K) & (rank < coldest_count)
    offsets_k = []
    for is_chosen in (is_cold, scene_k > _WARM_OVER_K):
        has_enough = np.count_nonzero(is_chosen) >= _FEWEST_FOR_OFFSET
        offsets_k.append(float(np.median(difference_k[is_chosen])) if has_enough else np.nan)
    cold_k, warm_k = offsets_k
    return cold_k, warm_k
