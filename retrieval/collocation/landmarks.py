"""Clock error and roll, from the coasts in the picture (1983 report, chapter 5, section 3, done by machine).

A clock error moves every coast by the same number of lines, and a roll by the same number of pixels. So each piece
of coast votes for the shift at which its edges lie on the map's, and the votes are summed. Cloud edges vote for nothing
in particular.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.picture import Picture
from orbit.swath import PIXEL_DEG, Swath
from orbit.views import places_on_ellipsoid
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR
from tovs.land import is_land

_CHIP = 64
_REACH = np.array([48, 16])  # lines and pixels each way: 8 s, and 0.87 degrees
_MARGIN_PIXELS = 200  # nearer the limb, the pixels are too large
_MOST_CHIPS, _FEWEST_CHIPS = 72, 4
_EDGE_K, _EDGE_PERCENT = 0.4, 0.8  # a weaker gradient counts for less
_VOTE = 0.12  # the correlation from which a chip is said to agree
_AGREEMENT = 1.5  # lines or pixels, between two halves of the chips


@dataclass(frozen=True)
class LandmarkFit:
    clock_error_s: float
    roll_deg: float
    chips: int  # that agree


def fit_landmarks(picture: Picture, swath: Swath) -> LandmarkFit | None:
    """None unless enough clear coast agrees."""
    line, pixel = _coastal_chips(picture, swath)
    if len(line) < _FEWEST_CHIPS:
        return None
    by_day = swath.views(line, pixel).solar_zenith_angle < 80
    image = picture.windows(4, line, pixel, (_CHIP, _CHIP)) / _EDGE_K
    image[by_day] = picture.windows(2, line[by_day], pixel[by_day], (_CHIP, _CHIP), solar=True) / _EDGE_PERCENT
    votes = _correlations(image, _map_around(swath, line, pixel)) ** 2
    total = votes.sum(0)
    best = np.unravel_index(total.argmax(), total.shape)
    agreeing = votes[:, best[0], best[1]] > _VOTE**2
    shift, *halves = (_peak(part.sum(0)) for part in (votes, votes[::2], votes[1::2]))
    spread = float(np.hypot(*(halves[0] - halves[1])))
    if agreeing.sum() < _FEWEST_CHIPS or not spread < _AGREEMENT or total.max() < 4 * np.median(total):
        return None
    # The Earth turns a little while the clock is off, so the shift is turned into the two causes by their true effects.
    here = swath.points_km(line + shift[0], pixel + shift[1])[agreeing]
    start = swath.pointing
    tries = (
        start,
        replace(start, clock_error_s=start.clock_error_s + 1),
        replace(start, roll_deg=start.roll_deg + PIXEL_DEG),
    )
    nominal, *moved = (replace(swath, pointing=pointing).points_km(line, pixel)[agreeing] for pointing in tries)
    effects = np.stack([(points - nominal).ravel() for points in moved], -1)
    seconds, pixels = np.linalg.lstsq(effects, (here - nominal).ravel(), rcond=None)[0]
    return LandmarkFit(
        start.clock_error_s + float(seconds), start.roll_deg + float(pixels) * PIXEL_DEG, int(agreeing.sum())
    )


def _coastal_chips(picture: Picture, swath: Swath) -> tuple[Integers, Integers]:
    """The corners of the chips that have the most coast and the least cloud."""
    step, side = 8, _CHIP // 8
    rows, columns = picture.lines // _CHIP, (AVHRR.spots - 2 * _MARGIN_PIXELS) // _CHIP
    if not rows:
        return np.zeros(0, int), np.zeros(0, int)
    lines, pixels = step * np.arange(rows * side), _MARGIN_PIXELS + step * np.arange(columns * side)
    land = is_land(**swath.grid(lines, pixels, with_angles=False))
    kelvin = picture.rows(4, slice(0, lines[-1] + 1, step), slice(pixels[0], pixels[-1] + 1, step))

    def by_chip(values: Floats) -> Floats:
        return values.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows * columns, -1)

    share, kelvin = by_chip(land.astype(np.float32)), by_chip(kelvin)
    mixed = np.flatnonzero((abs(share.mean(1) - 0.5) < 0.44) & (np.isfinite(kelvin).mean(1) > 0.7))
    share, kelvin = share[mixed], np.nan_to_num(kelvin[mixed] - np.nanmean(kelvin[mixed], 1, keepdims=True))
    likeness = abs((share * kelvin).mean(1)) / (share.std(1) * kelvin.std(1) + 1e-3)
    row, column = np.divmod(np.sort(mixed[np.argsort(-likeness)[:_MOST_CHIPS]]), columns)
    return row * _CHIP, _MARGIN_PIXELS + column * _CHIP


def _map_around(swath: Swath, line: Integers, pixel: Integers) -> Floats:
    """1 for land, over each chip and the reach about it. Places are a parabola through three lines and three pixels."""
    offsets = [np.arange(-reach, _CHIP + reach) for reach in _REACH]
    ties = [np.linspace(axis[0], axis[-1], 3) for axis in offsets]
    down, across = (
        np.vander(axis, 3) @ np.linalg.inv(np.vander(at, 3)) for axis, at in zip(offsets, ties, strict=True)
    )
    points = swath.points_km(line[:, None, None] + ties[0][:, None], pixel[:, None, None] + ties[1])
    filled = down.astype(np.float32) @ np.moveaxis(points, -1, 0).astype(np.float32) @ across.T.astype(np.float32)
    return is_land(*places_on_ellipsoid(np.moveaxis(filled, 0, -1))).astype(np.float32)


def _correlations(image: Floats, land: Floats) -> Floats:
    """(chip, line shift, pixel shift), between the directions of the picture's edges and the map's."""
    edges, coast = (np.nan_to_num(np.array(np.gradient(part, axis=(1, 2)))) for part in (image, land))
    edges /= 1 + np.hypot(*edges)
    shape = land.shape[1:]
    spectrum = (np.fft.rfft2(coast) * np.fft.rfft2(edges, shape).conj()).sum(0)
    products = np.fft.irfft2(spectrum, shape)[:, : 2 * _REACH[0] + 1, : 2 * _REACH[1] + 1]
    inside = coast[:, :, _REACH[0] : -_REACH[0], _REACH[1] : -_REACH[1]]
    sizes = np.sqrt(((inside**2).sum((0, 2, 3)) + 20) * ((edges**2).sum((0, 2, 3)) + 1))
    correlations: Floats = products / sizes[:, None, None]
    return correlations


def _peak(votes: Floats) -> Floats:
    """The shift in lines and pixels, between whole ones; NaN at the edge of the reach."""
    row, column = np.unravel_index(votes.argmax(), votes.shape)
    if not (0 < row < len(votes) - 1 and 0 < column < votes.shape[1] - 1):
        return np.full(2, np.nan)
    before, top, after = np.log(
        1e-12 + np.stack([votes[row - 1 : row + 2, column], votes[row, column - 1 : column + 2]], -1)
    )
    shift: Floats = np.array([row, column]) - _REACH + (before - after) / (2 * (before + after - 2 * top) - 1e-9)
    return shift
