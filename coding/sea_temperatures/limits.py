"""The temperatures that a sea can have."""

# Chosen: a little under the freezing point of sea water, and a little over the warmest gulfs.
COLDEST_SEA_K = 270.0
WARMEST_SEA_K = 312.0


def checked_sea_k(kelvin: float) -> float:
    """The same temperature. Raises ValueError if no sea has it; NaN passes."""
    if kelvin <= COLDEST_SEA_K or kelvin >= WARMEST_SEA_K:
        raise ValueError(f"{kelvin:.1f} K is no sea temperature")
    return kelvin
