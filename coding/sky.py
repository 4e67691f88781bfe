"""The three states of the sky by which the WMO's codes tell how a sounding was made."""

from enum import IntEnum


class Sky(IntEnum):
    """The numbers are those of FM 86's figure I4."""

    CLEAR = 1
    PARTLY_CLOUDY = 2  # the cloud's effect was removed from the infrared radiances
    CLOUDY = 3
