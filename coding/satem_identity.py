"""SATEM's group I1 I2I2 I3 I4: whose satellite made a sounding, which one, and how.

The 1983 report (chapter 11, appendix B) and the international FM 86 fill it differently.
"""

from collections.abc import Collection

from coding.sky import Sky
from tovs.instruments import HIRS, MSU, SSU, Instrument
from tovs.satellites import Satellite

_UNITED_STATES = 2
# Appendix B keeps 33 to 39 spare, and no source at hand numbers the later satellites.
_SATELLITE_NUMBERS = {"TIROS-N": 30, "NOAA-6": 32}

# Appendix B's table for I3. It has no figure for any set with a later sounder, such as AMSU-A.
_FIGURE_OF_SOUNDERS = {
    frozenset({HIRS, MSU, SSU}): 1,
    frozenset({HIRS, MSU}): 2,
    frozenset({HIRS}): 3,
    frozenset({HIRS, SSU}): 4,
    frozenset({MSU}): 5,
    frozenset({MSU, SSU}): 6,
    frozenset({SSU}): 7,
}
_NOT_SPECIFIED = 0
_ADDED_FOR_QUALITY_CONTROL = 3


def satellite_figures(satellite_name: str, given_number: int | None) -> str:
    """I1 I2I2. The user's number comes before the table's, and an unknown one is slashes."""
    number = _SATELLITE_NUMBERS.get(satellite_name) if given_number is None else given_number
    if number is None:
        return f"{_UNITED_STATES}//"
    return f"{_UNITED_STATES}{number:02d}"


def satellite_figures_of_fm86(satellite: Satellite, given_number: int | None) -> str:
    """I6I6I6, from the WMO's Common Code Table C-5; or I1 I2I2 if the user gives a number."""
    if given_number is None:
        return f"{satellite.wmo_id:03d}"
    return satellite_figures(satellite.name, given_number)


def method_figures_of_1983(sky: Sky, used_imager: bool) -> str:
    """I3 I4 as the 1983 report sends them.

    I3 is its large category: 1 if cleared with AVHRR, 2 if cleared without, and 3 if cloudy.
    """
    if sky == Sky.CLOUDY:
        category = 3
    elif used_imager:
        category = 1
    else:
        category = 2
    return f"{category}{_NOT_SPECIFIED}"


def method_figures_of_fm86(
    sounders: Collection[Instrument], sky: Sky, is_by_regression: bool, passed_quality_control: bool
) -> str:
    """I3 I4 of FM 86: the sounders, and the method.

    The method is the sky as 1 to 3, or 4 to 6 after quality control. Each of those figures also
    says "by regression", so a physical retrieval has 0, for not specified.
    """
    sounders_figure = _FIGURE_OF_SOUNDERS.get(frozenset(sounders), _NOT_SPECIFIED)
    if not is_by_regression:
        return f"{sounders_figure}{_NOT_SPECIFIED}"
    method_figure = int(sky)
    if passed_quality_control:
        method_figure += _ADDED_FOR_QUALITY_CONTROL
    return f"{sounders_figure}{method_figure}"
