"""What a file seems to be, when it is nothing that can be read."""

import numpy as np

from tovs.arrays import Floats
from tovs.errors import InputError

_DEMODULATE = "Demodulate it to frames first, with SatDump for one"
_EXPECTED = "Give HRPT frames, bare TIP frames, or a HIRS or AMSU-A Level 1b file"
_CADU_SYNC = bytes.fromhex("1ACFFC1D")
_SIGNATURES = {
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x89HDF": "netCDF or HDF",
    b"CDF\x01": "netCDF",
    b"CDF\x02": "netCDF",
    b"GRIB": "GRIB",
    b"BUFR": "BUFR",
    b"%PDF": "a document",
    b"HRPT": "a WSAT file of some channels",
}


def known_stranger(head: bytes) -> InputError | None:
    """Judged by marks that leave no doubt, so that the file need not be searched."""
    if not head:
        return InputError("It is empty", "Check the recording, or remove the file")
    if head[:4] in (b"RIFF", b"RF64", b"fLaC", b"ZIQ_"):
        return InputError("It seems to be a baseband or audio recording", _DEMODULATE)
    if head[:65536].count(_CADU_SYNC) >= 8 or (b"PRODUCT_NAME" in head[:64] and b"_M0" in head[:128]):
        return InputError("It seems to be from Metop, or another satellite that sends CCSDS frames", _EXPECTED)
    return None


def best_guess(head: bytes) -> InputError:
    """For a file in which no frame was found."""
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            return InputError(f"It seems to be {kind}, not a recording", _EXPECTED)
    data = np.frombuffer(head[: len(head) // 8 * 8], np.uint8)
    if np.all((data >= 32) | np.isin(data, (9, 10, 13))) and (len(data) < 256 or (data < 127).mean() > 0.9):
        return InputError("It is text, and holds no TIP frames in hex", _EXPECTED)
    if len(data) >= 4096 and data.std() > 0:
        with np.errstate(invalid="ignore"):
            wide = data.view("<i2").astype(float), data.view("<f4").astype(float)
        narrow = data.view(np.int8).astype(float), data - 127.5
        # The bytes of wide samples have two humps too, so those are tried first.
        if not any(map(_is_bell_shaped, wide)) and any(map(_are_soft_symbols, narrow)):
            return InputError("It seems to be soft symbols, not frames", _DEMODULATE)
        if any(map(_is_bell_shaped, (*wide, *narrow))):
            return InputError("It seems to be baseband samples, not frames", _DEMODULATE)
    return InputError("No HRPT or TIP frame was found in it: it seems to be noise", _EXPECTED)


def _are_soft_symbols(values: Floats) -> bool:
    """Two humps, one each side of zero."""
    return bool(abs(values).std() < 0.45 * abs(values).mean() and abs(values.mean()) < 0.3 * abs(values).mean())


def _is_bell_shaped(values: Floats) -> bool:
    """Or one carrier's. Random bytes are flat over their whole range instead."""
    if not np.all(abs(values) < 1e6) or abs(values.mean()) > 0.2 * values.std():
        return False
    return bool(np.mean(values**4) > 2.1 * np.mean(values**2) ** 2 or abs(values).max() < 100)
