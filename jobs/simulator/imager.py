"""HRPT frames: AVHRR's picture and the sounders' frames (1983 report, chapter 3, table 1).

The first generation sends the TIP data three times over. The later one sends TIP, nothing, and AIP.
The positions of the words are written out here again on purpose, as in `tip`.
"""

from collections.abc import Iterator

import numpy as np

from calib.constants import constants_of
from calib.instrument_constants import Constants
from hrpt.frame import END_SYNC, SYNC
from jobs.simulator.digitising import TEN_BITS, counts_giving, digitised
from jobs.simulator.plan import Plan
from jobs.simulator.radiances import pure_radiances, pure_shares
from jobs.simulator.telemetry import Streams
from jobs.simulator.tip import FRAME_BYTES, day_and_milliseconds
from jobs.simulator.world import World
from orbit.swath import Swath
from retrieval.forward import forward_model
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR
from tovs.land import is_land
from tovs.satellites import Satellite

LINES_A_SECOND = 6

# A frame has one line of the picture. Its words are counted from 0.
_FRAME_WORDS = 11090
_SYNC_WORDS = slice(0, 6)
_IDENTITY_WORD = 6
_TIME_CODE_WORDS = slice(8, 12)
_THERMOMETER_WORDS = slice(17, 20)
_CALIBRATION_WORDS = slice(22, 102)
_TIP_WORDS = slice(103, 623)
_EARTH_WORDS = slice(750, 10990)
_END_SYNC_WORDS = slice(10990, _FRAME_WORDS)
_CALIBRATION_SAMPLES = 10
_TIP_FRAMES = 5  # in one HRPT frame
_TIP_COPIES = 3
_SOLAR_CHANNELS = (1, 2)
_THERMAL_CHANNELS = (3, 4, 5)

_MADE_UP_ADDRESS = 5
_TARGET_K = 288.0
_NOISE_COUNTS = 0.6
_THERMOMETER_NOISE_COUNTS = 0.5
_MARKER_COUNT = 3  # sent in place of a thermometer on every fifth line
_THERMOMETER_LIMITS = 50, 1023  # well above the marker
_EARTH_LIMITS = 1, 1023  # 0 would mark a lost pixel
_SOLAR_SPACE_COUNT = 40
_THERMAL_SPACE_COUNT = 990
_TARGET_COUNTS = np.array([700, 400, 380])  # by thermal channel

# The air is smooth, so the forward model is run only at tie points: the first line of each block,
# and every 32nd pixel. Coasts and clouds are taken pixel by pixel.
_BLOCK_LINES = 30
_TIE_PIXELS = np.linspace(0, AVHRR.spots - 1, 65)
# The temperatures whose counts are tabulated.
_TABLE_K = np.linspace(160, 335, 700)


def hrpt_frames(plan: Plan, world: World, swath: Swath, streams: Streams) -> Iterator[Integers]:
    """Blocks (frame, 11090) of ten-bit words."""
    constants = constants_of(plan.satellite, AVHRR.key)
    random = plan.random("imager")
    count_tables = _count_tables(constants)
    thermometer_cycle = _thermometer_cycle(constants)
    for lines, kelvin in _scene_blocks(plan, world, swath):
        frames = np.zeros((len(lines), _FRAME_WORDS), np.uint16)
        frames[:, _SYNC_WORDS] = SYNC
        frames[:, _IDENTITY_WORD] = _identity_word(lines, plan.satellite)
        frames[:, _TIME_CODE_WORDS] = _time_code_words(plan, lines)
        frames[:, _THERMOMETER_WORDS] = _thermometer_words(lines, thermometer_cycle, random)
        frames[:, _CALIBRATION_WORDS] = _calibration_words(lines, random)
        frames[:, _TIP_WORDS] = _stream_words(lines, streams)
        frames[:, _EARTH_WORDS] = _earth_words(kelvin, count_tables, constants, random)
        frames[:, _END_SYNC_WORDS] = END_SYNC
        yield frames


def _scene_blocks(plan: Plan, world: World, swath: Swath) -> Iterator[tuple[Integers, Floats]]:
    """Each block's lines, and their brightness temperatures (line, pixel, thermal channel)."""
    model = forward_model(plan.satellite, AVHRR)
    line_count = LINES_A_SECOND * plan.seconds
    pixels = np.arange(AVHRR.spots)
    tie_lines = np.arange(0, line_count + _BLOCK_LINES, _BLOCK_LINES)
    ties = swath.views(tie_lines[:, None], _TIE_PIXELS)
    # (kind of scene, tie line, tie pixel, channel)
    pure = pure_radiances(world, model, ties.latitude, ties.longitude, ties.satellite_zenith_angle)
    # (pixel, tie pixel), which interpolate along a line
    columns = [np.interp(pixels, _TIE_PIXELS, one_tie) for one_tie in np.eye(len(_TIE_PIXELS))]
    tie_weights = np.stack(columns, axis=1).astype(np.float32)

    for block, first_line in enumerate(range(0, line_count, _BLOCK_LINES)):
        lines = np.arange(first_line, min(first_line + _BLOCK_LINES, line_count))
        places = swath.grid(lines, pixels, with_angles=False)
        sky = world.sky(places["latitude"], places["longitude"])
        land = is_land(places["latitude"], places["longitude"]).astype(np.float32)
        shares = pure_shares(sky, land)
        with_earlier_air = _mixed(shares, tie_weights @ pure[:, block])
        with_later_air = _mixed(shares, tie_weights @ pure[:, block + 1])
        progress = ((lines - first_line) / _BLOCK_LINES).astype(np.float32)[:, None, None]
        radiance = with_earlier_air + progress * (with_later_air - with_earlier_air)
        yield lines, model.band.temperature_k(radiance)


def _mixed(shares: Floats, pure: Floats) -> Floats:
    """(line, pixel, channel) from shares (kind, line, pixel) of pure (kind, pixel, channel)."""
    radiance: Floats = np.einsum("klp,kpc->lpc", shares, pure, optimize=True)
    return radiance


def _count_tables(constants: Constants) -> list[Floats]:
    """For each thermal channel, the count that the calibration turns into each of `_TABLE_K`."""
    channel_count = len(constants["wavenumber"])
    # (sample, channel). Channel 3's radiances are about a hundredth of the others'.
    scales = np.array([0.01, 1, 1])[:channel_count]
    linear_radiance = np.linspace(-10, 200, 4000)[:, None] * scales
    terms = enumerate(constants["nonlinearity"].T)
    radiance = linear_radiance + sum(term * linear_radiance**power for power, term in terms)

    space_radiance = constants["space_radiance"]
    span_counts = _THERMAL_SPACE_COUNT - _TARGET_COUNTS[:channel_count]
    gain = span_counts / (constants.band.radiance(_TARGET_K) - space_radiance)
    tables = []
    for index in range(channel_count):
        wanted = constants.band.take(index).radiance(_TABLE_K)
        linear = np.interp(wanted, radiance[:, index], linear_radiance[:, index])
        tables.append(_THERMAL_SPACE_COUNT - gain[index] * (linear - space_radiance[index]))
    return tables


def _earth_words(
    kelvin: Floats, count_tables: list[Floats], constants: Constants, random: np.random.Generator
) -> Integers:
    """(line, word) with the five channels interleaved. It is night, so the solar ones are dark."""
    counts = np.empty((len(kelvin), AVHRR.spots, AVHRR.channel_count), np.float32)
    for index, channel in enumerate(_SOLAR_CHANNELS):
        counts[..., AVHRR.index_of(channel)] = constants["dark_count"][index]
    for index, channel in enumerate(_THERMAL_CHANNELS):
        sent = min(index, len(count_tables) - 1)  # an AVHRR without channel 5 sends 4 twice
        own_counts = np.interp(kelvin[..., sent], _TABLE_K, count_tables[sent])
        counts[..., AVHRR.index_of(channel)] = own_counts
    return digitised(counts, _NOISE_COUNTS, _EARTH_LIMITS, random).reshape(len(kelvin), -1)


def _identity_word(lines: Integers, satellite: Satellite) -> Integers:
    """A top bit of 1, which of three frames in a row it is, and the address. Channel 3 is 3B."""
    copy_number = lines % _TIP_COPIES + 1
    address = satellite.hrpt_address if satellite.is_klm else None
    return 1 << 9 | copy_number << 7 | (address or _MADE_UP_ADDRESS) << 3


def _time_code_words(plan: Plan, lines: Integers) -> Integers:
    """(line, 4): the day, and then the 27 bits of the milliseconds after a fixed 101."""
    since_start = np.rint(lines * 1000 / LINES_A_SECOND).astype("timedelta64[ms]")
    day, milliseconds = day_and_milliseconds(plan.start + since_start)
    high = 0b101 << 7 | milliseconds >> 20
    middle = milliseconds >> 10 & 1023
    low = milliseconds & 1023
    return np.column_stack([day << 1, high, middle, low])


def _thermometer_cycle(constants: Constants) -> Floats:
    """The counts of five lines in a row: the marker, and then the four thermometers."""
    counts: list[float] = [_MARKER_COUNT]
    for polynomial in constants["prt"]:
        counts.append(float(counts_giving(_TARGET_K, polynomial, _THERMOMETER_LIMITS)))
    return np.array(counts)


def _thermometer_words(lines: Integers, cycle: Floats, random: np.random.Generator) -> Integers:
    """(line, 3) samples of the thermometer whose turn it is."""
    samples = cycle[lines % len(cycle), None].repeat(3, axis=1)
    return digitised(samples, _THERMOMETER_NOISE_COUNTS, TEN_BITS, random)


def _calibration_words(lines: Integers, random: np.random.Generator) -> Integers:
    """(line, 80): ten views of the target in the thermal channels, then ten of space in all."""
    space_counts = [_SOLAR_SPACE_COUNT] * len(_SOLAR_CHANNELS)
    space_counts += [_THERMAL_SPACE_COUNT] * len(_THERMAL_CHANNELS)
    target_views = np.tile(_TARGET_COUNTS, _CALIBRATION_SAMPLES)
    space_views = np.tile(space_counts, _CALIBRATION_SAMPLES)
    one_line = np.concatenate([target_views, space_views]).astype(float)
    return digitised(np.tile(one_line, (len(lines), 1)), _NOISE_COUNTS, TEN_BITS, random)


def _sets_of(lines: Integers, frames: Integers) -> Integers:
    """(line, 520) the bytes of the five frames that go with each line."""
    whole_sets = frames[: len(frames) // _TIP_FRAMES * _TIP_FRAMES]
    return whole_sets.reshape(-1, _TIP_FRAMES * FRAME_BYTES)[lines // _TIP_COPIES]


def _stream_words(lines: Integers, streams: Streams) -> Integers:
    """(line, 520). Each word is a byte, its parity, and the opposite of its top bit."""
    data = _sets_of(lines, streams.tip).astype(np.uint16)
    if streams.aip is not None:
        place = lines % _TIP_COPIES
        data[place == 1] = 0
        data[place == 2] = _sets_of(lines[place == 2], streams.aip)
    parity = np.bitwise_count(data) & 1
    words: Integers = data << 2 | parity << 1 | (1 - (data >> 7))
    return words
