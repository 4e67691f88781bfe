"""The messages of a Level 1c file: the WMO's sequence 3 10 008, with one subset for each view.

The sequences 3 10 009 and 3 10 010 are the same with fewer channels.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from coding.eccodes_files import messages_in
from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.errors import InputError
from tovs.instruments import AMSUA, AMSUB, HIRS, MHS, MSU, SSU, Instrument
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites

_SEQUENCES = (310008, 310009, 310010)
# Code table 0 02 150 numbers the channels through all the instruments. These are their first.
_FIRST_CHANNEL = {HIRS: 1, MSU: 21, SSU: 25, AMSUA: 28, AMSUB: 43, MHS: 43}

# The WMO's element descriptors.
_SATELLITE = 1007
_ANTENNA_CORRECTION_VERSION = 25075
_SCAN_LINE = 5041
_SCAN_POSITION = 5043
_LINE_STATUS = 33030
_LINE_QUALITY = 33031
_CHANNEL_QUALITY = 33032
_VIEW_QUALITY = 33033
_YEAR, _MONTH, _DAY, _HOUR, _MINUTE, _SECOND = range(4001, 4007)
_LATITUDE = 5001
_LONGITUDE = 6001
_SATELLITE_ZENITH = 7024
_SATELLITE_AZIMUTH = 5021
_SOLAR_ZENITH = 7025
_SOLAR_AZIMUTH = 5022
_CHANNEL = 2150
_TEMPERATURE = 12063


def _bits(*numbers: int) -> int:
    """The mask of these bits of a flag table of 24. The WMO counts from the highest, as 1."""
    return sum(1 << (24 - number) for number in numbers)


# Flag table 0 33 030: do not use; time out of sequence; no calibration.
_UNUSABLE_STATUS = _bits(1, 2, 4)
_UNLOCATED_STATUS = _bits(5)
# Flag table 0 33 031: a time that is bad or repeated; not calibrated, for its time, thermometers
# or mode; the antenna out of place at a calibration view.
_UNUSABLE_LINE = _bits(2, 4, 5, 7, 10, 11, 12)
# Not located, or doubtfully: for its time, a failed check, or the antenna's position.
_UNLOCATED_LINE = _bits(13, 14, 16, 17)
_CALIBRATION_LINE = _bits(18, 19, 20)  # HIRS looks at its targets or at space
# Flag table 0 33 032: no good counts of the target or of space, or no good thermometer.
_UNUSABLE_CHANNEL = _bits(1, 2, 3)
# Flag table 0 33 033: all channels missing; suspect. Its bit n + 1 forbids channel n.
_UNUSABLE_VIEW = _bits(22, 23)


@dataclass(frozen=True)
class Subsets:
    """Views of one instrument in the order in which they came. Arrays are (view,) unless marked."""

    time: Times
    scan_line: Integers
    scan_position: Integers  # from 1
    latitude: Floats  # NaN where the flags doubt the place
    longitude: Floats
    satellite_zenith_deg: Floats
    satellite_azimuth_deg: Floats
    solar_zenith_deg: Floats
    solar_azimuth_deg: Floats
    temperature_k: Floats  # (view, channel), NaN also where it is refused
    is_refused: Booleans  # (view, channel), by the flags
    is_antenna_temperature: Booleans

    def take(self, views: Booleans | Integers) -> "Subsets":
        return Subsets(**{field.name: getattr(self, field.name)[views] for field in fields(self)})

    @classmethod
    def joined(cls, parts: "Sequence[Subsets]") -> "Subsets":
        arrays = {}
        for field in fields(cls):
            arrays[field.name] = np.concatenate([getattr(part, field.name) for part in parts])
        return cls(**arrays)


Source = tuple[Satellite, Instrument]


def is_level1c(head: bytes) -> bool:
    """Whether a file that begins so holds Level 1c. This does without ecCodes."""
    start = head.find(b"BUFR")
    if start < 0 or len(head) < start + 32:
        return False
    edition = head[start + 7]
    section = start + 8
    has_section_2 = head[section + (9 if edition >= 4 else 7)] & 0x80
    for _ in range(2 if has_section_2 else 1):
        section += int.from_bytes(head[section : section + 3])
    # A descriptor F XX YYY has 2, 6 and 8 bits.
    first = int.from_bytes(head[section + 7 : section + 9])
    return 100_000 * (first >> 14) + 1000 * (first >> 8 & 0x3F) + (first & 0xFF) in _SEQUENCES


def read_subsets(paths: Sequence[Path]) -> tuple[dict[Source, Subsets], list[Note]]:
    """The Earth views in these files, and notes on what is left out.

    A damaged message costs only itself, and a file that is cut short only what is lost.
    """
    parts: dict[Source, list[Subsets]] = {}
    notes = []
    for path in paths:
        faults: list[str] = []
        try:
            for codes, message in messages_in(path, "BUFR"):
                _read_message(codes, message, parts, faults)
        except InputError as error:
            notes.append(Note(f"{path.name} is read only in part: {error.cause}", error.remedy))
        for fault in dict.fromkeys(faults):
            text = f"Messages left out of {path.name}: {faults.count(fault)} {fault}"
            notes.append(Note(text, "Check where the file comes from"))
    return {source: Subsets.joined(subsets) for source, subsets in parts.items()}, notes


def _read_message(
    codes: Any, message: Any, parts: dict[Source, list[Subsets]], faults: list[str]
) -> None:
    try:
        if codes.codes_get_array(message, "unexpandedDescriptors")[0] not in _SEQUENCES:
            faults.append("of another kind than Level 1c")
            return
        elements = _Elements(codes, message)
    except (codes.CodesInternalError, ValueError):
        faults.append("damaged")
        return
    by_wmo_id = {satellite.wmo_id: satellite for satellite in all_satellites()}
    identifiers = np.column_stack([elements.whole(_SATELLITE), elements.whole(_CHANNEL)])
    for wmo_id, first_channel in np.unique(identifiers, axis=0).tolist():
        satellite = by_wmo_id.get(wmo_id)
        instrument = _instrument_of(satellite, first_channel) if satellite else None
        if satellite is None or instrument is None:
            faults.append(f"of satellite {wmo_id}, channels from {first_channel}, unknown to tovs")
            continue
        subsets = _subsets_of(elements, instrument)
        is_theirs = (identifiers == (wmo_id, first_channel)).all(1)
        is_earth_view = elements.flags(_LINE_QUALITY)[:, 0] & _CALIBRATION_LINE == 0
        has_place_in_scan = (subsets.scan_position >= 1) & (
            subsets.scan_position <= instrument.spots
        )
        is_ordered = has_place_in_scan & ~np.isnat(subsets.time)
        if (is_theirs & is_earth_view & ~is_ordered).any():
            faults.append("in part, where views have no time or scan position")
        kept = subsets.take(is_theirs & is_earth_view & is_ordered)
        parts.setdefault((satellite, instrument), []).append(kept)


def _instrument_of(satellite: Satellite, channel_code: int) -> Instrument | None:
    for instrument, first in _FIRST_CHANNEL.items():
        is_carried = instrument.key in satellite.instruments
        if is_carried and first <= channel_code < first + instrument.channel_count:
            return instrument
    return None


class _Elements:
    """A message's values by descriptor. These sequences give every subset the same elements."""

    def __init__(self, codes: Any, message: Any) -> None:
        codes.codes_set(message, "skipExtraKeyAttributes", 1)
        codes.codes_set(message, "unpack", 1)
        self._descriptors = codes.codes_get_array(message, "expandedDescriptors")
        values = codes.codes_get_double_array(message, "numericValues")
        values = np.where(values == codes.CODES_MISSING_DOUBLE, np.nan, values)
        self._values = values.reshape(-1, len(self._descriptors))

    def all(self, descriptor: int) -> Floats:
        """(subset, occurrence), and NaN where missing."""
        values: Floats = self._values[:, self._descriptors == descriptor]
        return values

    def first(self, descriptor: int) -> Floats:
        return self.all(descriptor)[:, 0]

    def whole(self, descriptor: int) -> Integers:
        """The first occurrence as whole numbers, and -1 where it is missing."""
        return np.nan_to_num(self.first(descriptor), nan=-1).astype(int)

    def flags(self, descriptor: int) -> Integers:
        """(subset, occurrence). Missing flags say nothing against a value."""
        return np.nan_to_num(self.all(descriptor)).astype(int)


def _subsets_of(elements: _Elements, instrument: Instrument) -> Subsets:
    status = elements.flags(_LINE_STATUS)[:, 0]
    quality = elements.flags(_LINE_QUALITY)[:, 0]
    view_quality = elements.flags(_VIEW_QUALITY)[:, 0]
    is_located = (status & _UNLOCATED_STATUS == 0) & (quality & _UNLOCATED_LINE == 0)
    is_unusable_line = (status & _UNUSABLE_STATUS > 0) | (quality & _UNUSABLE_LINE > 0)
    is_unusable = is_unusable_line | (view_quality & _UNUSABLE_VIEW > 0)

    temperature_k, is_refused = _channels_of(elements, instrument)
    channel_bits = np.array([_bits(channel + 1) for channel in instrument.channels])
    is_refused |= is_unusable[:, None] | (view_quality[:, None] & channel_bits > 0)
    # The version of the antenna correction is 0 where none was made. NCEP's GSI reads it so too.
    is_uncorrected = elements.first(_ANTENNA_CORRECTION_VERSION) == 0
    return Subsets(
        time=_times_of(elements),
        scan_line=elements.whole(_SCAN_LINE),
        scan_position=elements.whole(_SCAN_POSITION),
        latitude=np.where(is_located, elements.first(_LATITUDE), np.nan),
        longitude=np.where(is_located, elements.first(_LONGITUDE), np.nan),
        satellite_zenith_deg=abs(elements.first(_SATELLITE_ZENITH)),
        satellite_azimuth_deg=elements.first(_SATELLITE_AZIMUTH),
        solar_zenith_deg=elements.first(_SOLAR_ZENITH),
        solar_azimuth_deg=elements.first(_SOLAR_AZIMUTH),
        temperature_k=np.where(is_refused, np.nan, temperature_k),
        is_refused=is_refused,
        is_antenna_temperature=is_uncorrected & instrument.is_microwave,
    )


def _channels_of(elements: _Elements, instrument: Instrument) -> tuple[Floats, Booleans]:
    """Temperatures (view, channel) in the instrument's order, and which their own flags forbid."""
    given_k = elements.all(_TEMPERATURE)
    # The last channel of a subset is HIRS's visible one, which has a radiance and no temperature.
    slots = slice(given_k.shape[1])
    index = elements.all(_CHANNEL)[:, slots] - _FIRST_CHANNEL[instrument]
    is_bad = elements.flags(_CHANNEL_QUALITY)[:, slots] & _UNUSABLE_CHANNEL > 0
    view, slot = np.nonzero((index >= 0) & (index < instrument.channel_count))
    channel = index[view, slot].astype(int)

    temperature_k = np.full((len(given_k), instrument.channel_count), np.nan)
    temperature_k[view, channel] = given_k[view, slot]
    is_refused = np.zeros(temperature_k.shape, bool)
    is_refused[view, channel] = is_bad[view, slot]
    return temperature_k, is_refused


def _times_of(elements: _Elements) -> Times:
    """NaT where any part is missing."""
    months = 12 * (elements.first(_YEAR) - 1970) + elements.first(_MONTH) - 1
    hours = 24 * (elements.first(_DAY) - 1) + elements.first(_HOUR)
    seconds = 60 * (60 * hours + elements.first(_MINUTE)) + elements.first(_SECOND)
    is_given = np.isfinite(months + seconds)
    month = np.nan_to_num(months).astype(int).astype("datetime64[M]")
    milliseconds = np.rint(1000 * np.nan_to_num(seconds)).astype(int).astype("timedelta64[ms]")
    return np.where(is_given, month + milliseconds, np.datetime64("NaT"))
