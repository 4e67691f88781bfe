"""How each sounder's counts are found in a recording. A new sounder needs one entry here.

AVHRR is not among them: its lines are the HRPT frames themselves, and hrpt.avhrr reads those.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum

from hrpt.amsua import decode_amsua
from hrpt.counts import Counts, LineKind
from hrpt.hirs import decode_hirs
from hrpt.level1b.amsua import read_amsua_records
from hrpt.level1b.hirs import read_hirs_records
from hrpt.level1b.humidity_sounders import read_amsub_records, read_mhs_records
from hrpt.level1b.records import Level1bLines
from hrpt.mhs import decode_mhs
from hrpt.msu import decode_msu
from hrpt.ssu import decode_ssu
from hrpt.tip import Telemetry
from tovs.instruments import AMSUA, AMSUB, HIRS, MHS, MSU, SOUNDERS, SSU, Instrument
from tovs.satellites import satellite_named


class Stream(Enum):
    """The telemetry stream in which an instrument's bytes are sent."""

    TIP = "TIP"  # in HRPT and on the VHF beacon
    AIP = "AIP"  # in HRPT alone, from NOAA-15 on


@dataclass(frozen=True)
class Level1bFormat:
    """An instrument's files in NOAA's archive."""

    data_types: tuple[str, ...]  # the second part of the data set's name, as in NSS.HIRX.NK
    klm_code: int  # the number for the data type in the header, from NOAA-15 on
    # Takes the file from its header record on, whether the satellite is NOAA-15 or later, and the
    # year from which times are to count.
    read: Callable[[bytes, bool, int], Level1bLines]


@dataclass(frozen=True)
class Decoder:
    """All that this package knows of one sounder."""

    instrument: Instrument
    stream: Stream
    # Takes the stream, and whether the satellite is NOAA-15 or later, and gives None if the
    # sounder is off. There is no such function for a sounder whose bytes are not understood.
    decode: Callable[[Telemetry, bool], Counts | None] | None
    level1b: Level1bFormat | None  # None if its Level 1b is not read
    # The kind of line that each calibration cycle has once. None if every line is calibrated.
    calibration_line: LineKind | None

    def is_in_generation(self, is_klm: bool) -> bool:
        """Whether any satellite from NOAA-15 on, or else any before it, carries the sounder."""
        return any(satellite_named(name).is_klm == is_klm for name in self.instrument.satellites)


_DECLARED = (
    Decoder(
        instrument=HIRS,
        stream=Stream.TIP,
        decode=decode_hirs,
        level1b=Level1bFormat(data_types=("HIRX", "HIRS"), klm_code=5, read=read_hirs_records),
        calibration_line=LineKind.WARM_TARGET,
    ),
    Decoder(
        instrument=MSU,
        stream=Stream.TIP,
        decode=decode_msu,
        level1b=None,
        calibration_line=None,
    ),
    Decoder(
        instrument=SSU,
        stream=Stream.TIP,
        decode=decode_ssu,
        level1b=None,
        calibration_line=LineKind.SPACE_THEN_TARGET,
    ),
    Decoder(
        instrument=AMSUA,
        stream=Stream.AIP,
        decode=decode_amsua,
        level1b=Level1bFormat(data_types=("AMAX",), klm_code=10, read=read_amsua_records),
        calibration_line=None,
    ),
    Decoder(
        instrument=AMSUB,
        stream=Stream.AIP,
        decode=None,  # no source gives the order of its raw words
        level1b=Level1bFormat(data_types=("AMBX",), klm_code=11, read=read_amsub_records),
        calibration_line=None,
    ),
    Decoder(
        instrument=MHS,
        stream=Stream.AIP,
        decode=decode_mhs,
        level1b=Level1bFormat(data_types=("MHSX",), klm_code=12, read=read_mhs_records),
        calibration_line=None,
    ),
)


def decoder_of(sounder: Instrument) -> Decoder:
    for decoder in _DECLARED:
        if decoder.instrument == sounder:
            return decoder
    raise LookupError(f"{sounder.title} has no decoder. Declare one in hrpt/decoders.py")


# Going by tovs's list makes a sounder without a decoder fail here, and not go missing from passes.
DECODERS = tuple(decoder_of(sounder) for sounder in SOUNDERS)

# For messages, as in "HIRS, AMSU-A or MHS".
_LEVEL1B_TITLES = [decoder.instrument.title for decoder in DECODERS if decoder.level1b]
LEVEL1B_TITLES = f"{', '.join(_LEVEL1B_TITLES[:-1])} or {_LEVEL1B_TITLES[-1]}"


def decode_sounders(
    streams: Mapping[Stream, Telemetry | None], is_klm: bool | None
) -> dict[str, Counts]:
    """The counts of every sounder that is working in these streams, by its key.

    There are none if the generation is unknown, because the two use the same bytes differently.
    """
    if is_klm is None:
        return {}
    sounders = {}
    for decoder in DECODERS:
        telemetry = streams.get(decoder.stream)
        if telemetry is None or decoder.decode is None or not decoder.is_in_generation(is_klm):
            continue
        counts = decoder.decode(telemetry, is_klm)
        if counts is not None:
            sounders[decoder.instrument.key] = counts
    return sounders
