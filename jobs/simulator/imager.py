"""HRPT frames, with AVHRR's picture and three copies of the TIP data (1983 report, chapter 3, table 1)."""

from collections.abc import Iterator

import numpy as np

from calib.constants import constants_of
from hrpt.frame import END_SYNC, SYNC
from jobs.simulator.digitising import counts_giving, digitised
from jobs.simulator.plan import Plan
from jobs.simulator.radiances import pure_radiances, shares_of
from jobs.simulator.tip import day_and_milliseconds
from jobs.simulator.world import World
from orbit.swath import Swath
from retrieval.forward import forward_model
from tovs.arrays import Floats, Integers
from tovs.land import is_land

_BLOCK, _TIE_PIXELS = 30, np.linspace(0, 2047, 65)
_MADE_UP_ADDRESS, _TARGET_K, _NOISE_COUNTS = 5, 288.0, 0.6
_SPACE_COUNT, _TARGET_COUNTS = 990, np.array([700, 400, 380])


def hrpt_frames(plan: Plan, world: World, swath: Swath, tip: Integers) -> Iterator[Integers]:
    """Blocks (frame, 11090). `tip` begins half a second before the first frame."""
    constants, model, random = (
        constants_of(plan.satellite, "avhrr"),
        forward_model(plan.satellite, "avhrr"),
        plan.random("imager"),
    )
    count, pixels = len(constants["wavenumber"]), np.arange(2048)
    kelvin = np.linspace(160, 335, 700)
    # The count of each temperature, with the calibration's curvature undone.
    linear = np.linspace(-10, 200, 4000)[:, None] * np.array([0.01, 1, 1])[:count]
    curved = linear + sum(term * linear**power for power, term in enumerate(constants["nonlinearity"].T))
    space, gain = (
        constants["space_radiance"],
        (_SPACE_COUNT - _TARGET_COUNTS[:count]) / (constants.band.radiance(_TARGET_K) - constants["space_radiance"]),
    )
    tables = [
        _SPACE_COUNT
        - gain[c] * (np.interp(constants.band.take(c).radiance(kelvin), curved[:, c], linear[:, c]) - space[c])
        for c in range(count)
    ]
    across = np.stack([np.interp(pixels, _TIE_PIXELS, row) for row in np.eye(len(_TIE_PIXELS))], 1).astype(np.float32)
    ties = swath.views(np.arange(0, 6 * plan.seconds + _BLOCK, _BLOCK)[:, None], _TIE_PIXELS)
    pure = pure_radiances(world, model, ties.latitude, ties.longitude, ties.satellite_zenith_angle)
    thermometers = np.array([3, *(float(counts_giving(_TARGET_K, curve, 50, 1023)) for curve in constants["prt"])])

    for block, first in enumerate(range(0, 6 * plan.seconds, _BLOCK)):
        lines = np.arange(first, min(first + _BLOCK, 6 * plan.seconds))
        places = swath.grid(lines, pixels, with_angles=False)
        shares = shares_of(world.sky(**places), is_land(**places).astype(np.float32))
        early, late = (
            np.einsum("klp,kpc->lpc", shares, across @ pure[:, block + end], optimize=True) for end in (0, 1)
        )
        seen_k = model.band.temperature_k(
            early + ((lines - first) / _BLOCK).astype(np.float32)[:, None, None] * (late - early)
        )
        picture = np.empty((len(lines), 2048, 5), np.float32)
        picture[..., :2] = constants["dark_count"][:2]
        for channel in range(3):  # an AVHRR with four channels sends the fourth twice
            own = min(channel, count - 1)
            picture[..., 2 + channel] = np.interp(seen_k[..., own], kelvin, tables[own])
        frames = _heads(plan, lines, tip, thermometers, random)
        frames[:, 750:10990] = digitised(picture, _NOISE_COUNTS, 1, 1023, random).reshape(len(lines), -1)
        yield frames


def _heads(plan: Plan, lines: Integers, tip: Integers, thermometers: Floats, random: np.random.Generator) -> Integers:
    frames = np.zeros((len(lines), 11090), np.uint16)
    frames[:, :6], frames[:, 10990:] = SYNC, END_SYNC
    frames[:, 6] = 1 << 9 | (lines % 3 + 1) << 7 | _MADE_UP_ADDRESS << 3
    day, ms = day_and_milliseconds(plan.start + np.rint(lines * 1000 / 6).astype("timedelta64[ms]"))
    frames[:, 8:12] = np.column_stack([day << 1, 0b101 << 7 | ms >> 20, ms >> 10 & 1023, ms & 1023])
    views = np.concatenate([np.tile(_TARGET_COUNTS, 10), np.tile([40, 40, *[_SPACE_COUNT] * 3], 10)]) + np.zeros(
        (len(lines), 1)
    )
    frames[:, 17:20] = digitised(thermometers[lines % 5, None].repeat(3, 1), 0.5, 0, 1023, random)
    frames[:, 22:102] = digitised(views, _NOISE_COUNTS, 0, 1023, random)
    data = tip[: len(tip) // 5 * 5].reshape(-1, 520)[lines // 3].astype(np.uint16)
    frames[:, 103:623] = data << 2 | (np.bitwise_count(data) & 1) << 1 | (1 - (data >> 7))
    return frames
