"""SATEM: a satellite's sounding as thicknesses and water amounts above a reference level.

The layout is that of the 1983 report, chapter 11, appendix B. The international code, FM 86, has
the same groups and differs only in what some figures mean (see `coding.satem_identity`).

    VVAA YYGG/ I1I2I2I3I4      section 1: day and hour; who measured, and how
    222 QLaLaLoLo NcNcPcPcPc   section 2: place; cloud cover and cloud top
    333 PAPAnLnLq PPttt ...    section 3: reference level; thickness up to each level
    444 PAPAnLnL/ PPwww ...    section 4: reference level; precipitable water up to each level
    555 SnT0T0//               section 5: surface temperature
"""

import math
import re
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from coding.alphanumeric import (
    decode_signed_celsius,
    encode_signed_celsius,
    figures,
    number_in,
    report_text,
    reports_in,
    rounded,
    with_thousands_restored,
)
from tovs.errors import InputError

_PLACE_SECTION = "222"
_THICKNESS_SECTION = "333"
_WATER_SECTION = "444"
_SURFACE_SECTION = "555"
_SECTIONS = (_PLACE_SECTION, _THICKNESS_SECTION, _WATER_SECTION, _SURFACE_SECTION)

# Part A reaches 10 hPa, and part C lies above it.
_PRESSURE_UNIT_HPA = {"VVAA": 10.0, "VVCC": 0.1}
_METRES_PER_DECAMETRE = 10

# Rough heights of the standard atmosphere. They only put back the dropped thousands of decametres,
# so they may be wrong by up to 5 km.
_USUAL_PRESSURES_HPA = [0.1, 1, 10, 100, 300, 1000]
_USUAL_HEIGHTS_DAM = [6500, 4780, 3110, 1620, 920, 10]

# Chosen: no cloud reaches this high, so smaller figures are a pressure that has lost its thousand.
_HIGHEST_CLOUD_TOP_HPA = 50


@dataclass(frozen=True)
class Satem:
    """One SATEM report. Missing values are NaN.

    `thickness_m` and `water_kg_per_m2` are keyed by pressure in hPa. Each value is for the layer
    from `reference_hpa` up to that pressure.
    """

    day: int
    hour: int
    identity: str  # three figures for the satellite, then I3 and I4
    latitude: float
    longitude: float
    cloud_percent: float = math.nan
    cloud_top_hpa: float = math.nan
    reference_hpa: float = 1000.0
    thickness_m: dict[float, float] = field(default_factory=dict)
    thickness_quality: str = "/"  # the figure q
    water_kg_per_m2: dict[float, float] = field(default_factory=dict)
    surface_k: float = math.nan


def encode_satem(report: Satem, breaks_long_lines: bool = False) -> str:
    """The text of the report, as part A. A section that has nothing to say is left out."""
    lines = [f"VVAA {report.day:02d}{report.hour:02d}/ {report.identity}"]

    place_line = f"{_PLACE_SECTION} {_encode_place(report.latitude, report.longitude)}"
    cloud_group = figures(min(report.cloud_percent, 99), 2) + figures(report.cloud_top_hpa, 3)
    if cloud_group != "/////":
        place_line += f" {cloud_group}"
    lines.append(place_line)

    if report.thickness_m:
        groups = _encode_layers(
            report.reference_hpa,
            report.thickness_m,
            unit=_METRES_PER_DECAMETRE,
            quality=report.thickness_quality,
        )
        lines.append(f"{_THICKNESS_SECTION} {groups}")
    if report.water_kg_per_m2:
        groups = _encode_layers(report.reference_hpa, report.water_kg_per_m2, unit=1, quality="/")
        lines.append(f"{_WATER_SECTION} {groups}")
    if math.isfinite(report.surface_k):
        lines.append(f"{_SURFACE_SECTION} {encode_signed_celsius(report.surface_k, 2)}//")
    return report_text(lines, breaks_long_lines)


def _encode_place(latitude: float, longitude: float) -> str:
    """QLaLaLoLo: the octant of the globe, then whole degrees without the longitude's hundred."""
    north = rounded(latitude)
    east = rounded(longitude)
    if east >= 90:
        octant = 2
    elif east >= 0:
        octant = 3
    elif east > -90:
        octant = 0
    else:
        octant = 1
    if north < 0:
        octant += 5
    return f"{octant}{abs(north):02d}{abs(east) % 100:02d}"


def _encode_layers(
    reference_hpa: float, layers: dict[float, float], unit: float, quality: str
) -> str:
    groups = [f"{figures(reference_hpa / 10, 2)}{len(layers):02d}{quality}"]
    for top_hpa, value in layers.items():
        amount = rounded(value / unit) if math.isfinite(value) else math.nan
        groups.append(_layer_group(top_hpa, amount))
    return " ".join(groups)


@lru_cache(maxsize=2**14)
def _layer_group(top_hpa: float, amount: float) -> str:
    """PPttt or PPwww. An orbit's half a million groups are only a few thousand different ones."""
    return figures(top_hpa / 10, 2) + figures(amount, 3)


def decode_satem(text: str) -> list[Satem]:
    """The soundings in SATEM bulletins, of part A or part C, in the order of the text.

    Sections 2 to 5 may repeat under one section 1, as FM 86 allows, and each repeat is a sounding.
    Raises InputError, which quotes the report, if one is garbled.
    """
    soundings: list[Satem] = []
    section_1: list[str] = []
    for groups in reports_in(text):
        if groups[0] in _PRESSURE_UNIT_HPA:
            section_1 = groups[:3]
            groups = groups[3:]
        try:
            soundings += _decode_report(section_1, groups)
        except ValueError as error:
            opening = " ".join(groups[:4])[:40]
            cause = f"The SATEM report {opening!r} cannot be read: {error}"
            raise InputError(cause, "Mend it or remove it") from error
    return soundings


def _decode_report(section_1: list[str], groups: list[str]) -> list[Satem]:
    has_section_1 = re.fullmatch(r"VV.. [0-9]{4}. \S{5}", " ".join(section_1))
    if not has_section_1 or groups[:1] != [_PLACE_SECTION]:
        raise ValueError("it does not begin with sections 1 and 2")
    pressure_unit_hpa = _PRESSURE_UNIT_HPA[section_1[0]]

    soundings: list[Satem] = []
    starts = [index for index, group in enumerate(groups) if group in _SECTIONS]
    for start, end in pairwise([*starts, len(groups)]):
        section = groups[start]
        body = groups[start + 1 : end]
        if not body or not all(re.fullmatch(r"[0-9/]{5}", group) for group in body):
            raise ValueError(f"a group of section {section} is garbled")
        if section == _PLACE_SECTION:
            soundings.append(_new_sounding(section_1, body))
        else:
            soundings[-1] = _with_section(soundings[-1], section, body, pressure_unit_hpa)
    return soundings


def _new_sounding(section_1: list[str], section_2: list[str]) -> Satem:
    _, date_group, identity = section_1
    latitude, longitude = _decode_place(section_2[0])
    cloud_group = section_2[1] if len(section_2) > 1 else "/////"
    cloud_top_hpa = number_in(cloud_group[2:])
    if cloud_top_hpa < _HIGHEST_CLOUD_TOP_HPA:
        cloud_top_hpa += 1000
    return Satem(
        day=int(date_group[:2]),
        hour=int(date_group[2:4]),
        identity=identity,
        latitude=latitude,
        longitude=longitude,
        cloud_percent=number_in(cloud_group[:2]),
        cloud_top_hpa=cloud_top_hpa,
    )


def _with_section(
    sounding: Satem, section: str, groups: list[str], pressure_unit_hpa: float
) -> Satem:
    """The sounding with what section 3, 4 or 5 adds to it."""
    if section == _SURFACE_SECTION:
        return replace(sounding, surface_k=decode_signed_celsius(groups[0][:3]))

    reference_group, *layer_groups = groups
    if number_in(reference_group[2:4]) != len(layer_groups):
        raise ValueError(f"section {section} has not as many layers as it says")
    reference_hpa = _decode_pressure_hpa(reference_group, pressure_unit_hpa)
    layers = {}
    for group in layer_groups:
        top_hpa = round(_decode_pressure_hpa(group, pressure_unit_hpa), 1)
        layers[top_hpa] = number_in(group[2:])

    if section == _WATER_SECTION:
        return replace(sounding, reference_hpa=reference_hpa, water_kg_per_m2=layers)
    return replace(
        sounding,
        reference_hpa=reference_hpa,
        thickness_m=_whole_thicknesses_m(reference_hpa, layers),
        thickness_quality=reference_group[4],
    )


def _decode_pressure_hpa(group: str, unit_hpa: float) -> float:
    """From a group's first two figures, where 00 stands for 100."""
    return (int(group[:2]) or 100) * unit_hpa


def _whole_thicknesses_m(reference_hpa: float, sent_dam: dict[float, float]) -> dict[float, float]:
    reference_dam = _usual_height_dam(reference_hpa)
    thickness_m = {}
    for top_hpa, last_figures in sent_dam.items():
        usual_dam = _usual_height_dam(top_hpa) - reference_dam
        thickness_dam = with_thousands_restored(last_figures, usual_dam)
        thickness_m[top_hpa] = _METRES_PER_DECAMETRE * thickness_dam
    return thickness_m


def _usual_height_dam(hpa: float) -> float:
    return float(np.interp(np.log(hpa), np.log(_USUAL_PRESSURES_HPA), _USUAL_HEIGHTS_DAM))


def _decode_place(group: str) -> tuple[float, float]:
    """Degrees north and east. Octants 0 to 3 are northern, and 5 to 8 the same in the south."""
    octant = int(group[0])
    latitude = int(group[1:3])
    longitude = int(group[3:])
    quarter = octant % 5  # 0 and 1 are western; 1 and 2 lie beyond 90 degrees of longitude
    if quarter == 4 or latitude > 90:
        raise ValueError(f"{group} is no place")
    if quarter in (1, 2) and longitude < 90:
        longitude += 100
    if quarter in (0, 1):
        longitude = -longitude
    if octant >= 5:
        latitude = -latitude
    return latitude, longitude
