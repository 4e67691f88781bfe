"""SATEM, as the 1983 report's appendix B lays it out. The international FM 86 differs only in what its figures mean."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from coding.alphanumeric import (
    NEW_LINE,
    figures,
    kelvin_of_signed,
    nearest_with_figures,
    number,
    reports_in,
    rounded,
    signed_celsius,
)
from tovs.errors import InputError

# Heights of the standard atmosphere, to put back the dropped thousands of decametres.
_USUAL_HPA, _USUAL_DAM = [0.1, 1, 10, 100, 300, 1000], [6500, 4780, 3110, 1620, 920, 10]
_SECTIONS = "222", "333", "444", "555"


@dataclass(frozen=True)
class Satem:
    """One sounding. Missing is NaN. Thickness and water count from the reference level up to each level."""

    day: int
    hour: int
    identity: str  # I1 I2 I2 I3 I4
    latitude: float
    longitude: float
    cloud_percent: float = math.nan
    cloud_top_hpa: float = math.nan
    reference_hpa: float = 1000.0
    thickness_m: dict[float, float] = field(default_factory=dict)
    thickness_quality: str = "/"  # q
    water_kg_per_m2: dict[float, float] = field(default_factory=dict)
    surface_k: float = math.nan


def encode_satem(report: Satem) -> str:
    latitude, longitude = rounded(report.latitude), rounded(report.longitude)
    octant = (2 if longitude >= 90 else 3 if longitude >= 0 else 0 if longitude > -90 else 1) + 5 * (latitude < 0)
    cloud = figures(min(report.cloud_percent, 99), 2) + figures(report.cloud_top_hpa, 3)
    lines = [
        f"VVAA {report.day:02d}{report.hour:02d}/ {report.identity}",
        f"222 {octant}{abs(latitude):02d}{abs(longitude) % 100:02d}" + f" {cloud}" * (cloud != "/////"),
    ]
    for section, layers, unit, quality in (
        ("333", report.thickness_m, 10, report.thickness_quality),
        ("444", report.water_kg_per_m2, 1, "/"),
    ):
        if layers:
            groups = [figures(hpa / 10, 2) + figures(value / unit, 3) for hpa, value in layers.items()]
            lines.append(
                f"{section} {figures(report.reference_hpa / 10, 2)}{len(groups):02d}{quality} {' '.join(groups)}"
            )
    if math.isfinite(report.surface_k):
        lines.append(f"555 {signed_celsius(report.surface_k, 2)}//")
    return "".join(NEW_LINE + line for line in lines) + "="


def decode_satem(text: str) -> list[Satem]:
    """Parts A and C. Sections 2 to 5 may repeat under one section 1."""
    found: list[Satem] = []
    first: list[str] = []
    for groups in reports_in(text):
        if groups[0] in ("VVAA", "VVCC"):
            first, groups = groups[:3], groups[3:]
        try:
            if not re.fullmatch(r"VV.. [0-9]{4}. \S{5}", " ".join(first)) or groups[:1] != ["222"]:
                raise ValueError("it does not begin with sections 1 and 2")
            starts = [index for index, group in enumerate(groups) if group in _SECTIONS]
            for start, end in zip(starts, [*starts[1:], len(groups)], strict=True):
                _read_section(found, first, groups[start], groups[start + 1 : end])
        except ValueError as error:
            cause = f"The SATEM report {' '.join(groups[:4])[:40]!r} cannot be read: {error}"
            raise InputError(cause, "Mend it or remove it") from error
    return found


def _read_section(found: list[Satem], first: list[str], section: str, groups: list[str]) -> None:
    if not groups or not all(re.fullmatch(r"[0-9/]{5}", group) for group in groups):
        raise ValueError(f"a group of section {section} is garbled")
    if section == "222":
        cloud = groups[1] if len(groups) > 1 else "/////"
        top_hpa = number(cloud[2:])
        place = _place(groups[0])
        found.append(
            Satem(
                int(first[1][:2]),
                int(first[1][2:4]),
                first[2],
                *place,
                number(cloud[:2]),
                top_hpa + 1000 * (top_hpa < 50),
            )
        )
    elif section == "555":
        found[-1] = replace(found[-1], surface_k=kelvin_of_signed(groups[0][:3]))
    else:
        if number(groups[0][2:4]) != len(groups) - 1:
            raise ValueError(f"section {section} has not as many layers as it says")
        reference_hpa, *levels_hpa = ((int(g[:2]) or 100) * (10.0 if first[0] == "VVAA" else 0.1) for g in groups)
        layers = {round(hpa, 1): number(group[2:]) for hpa, group in zip(levels_hpa, groups[1:], strict=True)}
        found[-1] = replace(found[-1], reference_hpa=reference_hpa)
        if section == "444":
            found[-1] = replace(found[-1], water_kg_per_m2=layers)
        else:
            base = _usual_dam(reference_hpa)
            metres = {hpa: 10 * nearest_with_figures(dam, _usual_dam(hpa) - base, 1000) for hpa, dam in layers.items()}
            found[-1] = replace(found[-1], thickness_m=metres, thickness_quality=groups[0][4])


def _usual_dam(hpa: float) -> float:
    return float(np.interp(np.log(hpa), np.log(_USUAL_HPA), _USUAL_DAM))


def _place(group: str) -> tuple[float, float]:
    octant, latitude, longitude = int(group[0]), int(group[1:3]), int(group[3:])
    if octant % 5 == 4 or latitude > 90:
        raise ValueError(f"{group} is no place")
    longitude += 100 * (octant % 5 in (1, 2) and longitude < 90)
    return -latitude if octant >= 5 else latitude, -longitude if octant % 5 < 2 else longitude
