"""Errors that tell the user what a file seems to be, when it is nothing that can be read.

A file is called a signal only if its statistics leave little doubt. Otherwise its content is said
to be unknown. The thresholds only choose the wording of a refusal, and are all chosen.
"""

import numpy as np

from hrpt.decoders import LEVEL1B_TITLES
from hrpt.side_files import is_text, kind_by_signature
from tovs.arrays import Floats, Integers
from tovs.errors import InputError

_DEMODULATE = "Demodulate it to frames first, with SatDump for one"
_GIVE_FRAMES = f"Give HRPT frames, bare TIP frames, or Level 1b of {LEVEL1B_TITLES}"

_BASEBAND_SIGNATURES = (b"RIFF", b"RF64", b"fLaC", b"ZIQ_")
_OTHER_SIGNATURES = {
    b"\x89HDF": "netCDF or HDF",
    b"CDF\x01": "netCDF",
    b"CDF\x02": "netCDF",
    b"BUFR": "BUFR",
    b"HRPT": "a WSAT file of some channels",
}

_CCSDS_SYNC = bytes.fromhex("1ACFFC1D")
_CCSDS_SEARCH_BYTES = 65536  # 64 frames
_MIN_CCSDS_SYNCS = 8

_MIN_BYTES_FOR_STATISTICS = 4096
# A receiver's output is much the same from end to end, and never repeats itself. Records do.
_PARTS = 16
_MAX_STRENGTH_RATIO = 2  # between the strongest part and the weakest
_MAX_REPEATED_SHARE = 0.25  # of the groups of 8 bytes
_MAX_NOISE_EXCESS = 3  # of the commonest byte's share, over 1 in 256

_MAX_SYMBOL_SCATTER = 0.45  # of the values' sizes over their mean; evenly random bytes give 0.58
_MAX_SYMBOL_OFFSET = 0.3  # of the mean size
_MAX_SAMPLE = 1e6  # other data, read as floats, give far larger numbers
_MAX_BASEBAND_OFFSET = 0.2  # of the standard deviation
_MIN_KURTOSIS = 2.1  # evenly random bytes give 1.8, and Gaussian noise 3
_MAX_KURTOSIS = 4.5
_MAX_CARRIER_AMPLITUDE = 100  # random bytes reach 127


def refusal_by_signature(head: bytes) -> InputError | None:
    """The error for a file whose first bytes leave no doubt, so that it need not be searched."""
    if not head:
        return InputError("It is empty", "Check the recording, or remove the file")
    if head.startswith(_BASEBAND_SIGNATURES) and not kind_by_signature(head):
        return InputError("It seems to be a baseband or audio recording", _DEMODULATE)
    has_ccsds_frames = head[:_CCSDS_SEARCH_BYTES].count(_CCSDS_SYNC) >= _MIN_CCSDS_SYNCS
    is_metop_product = b"PRODUCT_NAME" in head[:64] and b"_M0" in head[:128]
    if has_ccsds_frames or is_metop_product:
        cause = "It seems to be from Metop, or another satellite that sends CCSDS frames"
        return InputError(cause, _GIVE_FRAMES)
    return None


def refusal_by_guess(head: bytes) -> InputError:
    """The error for a file in which no frame was found, from its first bytes."""
    if kind := kind_by_signature(head):
        return InputError(f"It seems to be {kind}, not a recording", _GIVE_FRAMES)
    for signature, description in _OTHER_SIGNATURES.items():
        if head.startswith(signature):
            return InputError(f"It seems to be {description}, not a recording", _GIVE_FRAMES)
    data = np.frombuffer(head[: len(head) // 8 * 8], np.uint8)  # whole samples of any width
    if is_text(head):
        return InputError("It is text, and holds no TIP frames in hex", _GIVE_FRAMES)
    if signal := _kind_of_signal(data):
        return InputError(f"It seems to be {signal}, not frames", _DEMODULATE)
    if _is_noise(data):
        cause = "No frame was found in it, and its bytes are as even as noise"
        return InputError(cause, "Check that the receiver had a signal, and the file no password")
    cause = "Its content is unknown: it has no HRPT or TIP frame, and no Level 1b header"
    return InputError(cause, _GIVE_FRAMES)


def _is_noise(data: Integers) -> bool:
    if len(data) < _MIN_BYTES_FOR_STATISTICS:
        return False
    return bool(np.bincount(data).max() < _MAX_NOISE_EXCESS * len(data) / 256)


def _kind_of_signal(data: Integers) -> str | None:
    """Which stage of a receiver the bytes may come from, by their histogram as samples."""
    if len(data) < _MIN_BYTES_FOR_STATISTICS:
        return None
    groups = data.view(np.uint64)
    if len(np.unique(groups)) < (1 - _MAX_REPEATED_SHARE) * len(groups):
        return None
    with np.errstate(invalid="ignore"):
        as_wide_samples = (data.view("<i2").astype(float), data.view("<f4").astype(float))
    as_byte_samples = (data.view(np.int8).astype(float), data - 127.5)
    # The single bytes of wide samples have two humps too, so the wide readings go first.
    if any(_is_baseband(samples) for samples in as_wide_samples):
        return "baseband samples"
    if any(_are_soft_symbols(samples) for samples in as_byte_samples):
        return "soft symbols"
    if any(_is_baseband(samples) for samples in as_byte_samples):
        return "baseband samples"
    return None


def _are_soft_symbols(samples: Floats) -> bool:
    """A demodulator's undecided bits make two humps, one on each side of zero."""
    sizes = abs(samples)
    has_narrow_humps = sizes.std() < _MAX_SYMBOL_SCATTER * sizes.mean()
    is_balanced = abs(samples.mean()) < _MAX_SYMBOL_OFFSET * sizes.mean()
    return bool(has_narrow_humps and is_balanced)


def _is_baseband(samples: Floats) -> bool:
    """A radio's samples make a bell about zero, or at least do not fill their whole range."""
    if not np.all(abs(samples) < _MAX_SAMPLE):
        return False
    if abs(samples.mean()) > _MAX_BASEBAND_OFFSET * samples.std():
        return False
    strengths = [part.std() for part in np.array_split(samples, _PARTS)]
    if max(strengths) >= _MAX_STRENGTH_RATIO * min(strengths):
        return False
    kurtosis = np.mean(samples**4) / np.mean(samples**2) ** 2
    is_within_range = abs(samples).max() < _MAX_CARRIER_AMPLITUDE
    return bool(kurtosis < _MAX_KURTOSIS and (kurtosis > _MIN_KURTOSIS or is_within_range))
