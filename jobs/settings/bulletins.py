"""The settings for the WMO bulletins."""

from dataclasses import dataclass

from jobs.settings.option import option

ELEMENTS = "cloud", "thickness", "water", "surface", "dew-point"


@dataclass(frozen=True)
class BulletinSettings:
    centre: str = option(
        "XXXX",
        "your four letters, for the bulletins' headings",
        key="centre",
        metavar="CCCC",
        pattern="[A-Z]{4}",
    )
    centre_number: int = option(
        65535,
        "your number in Common Code Table C-11, for BUFR and GRIB; 65535 is none",
        key="centre_number",
        metavar="N",
        between=(0, 65535),
    )
    bulletin_area: str | None = option(
        None,
        "the heading's area: unless given, PQ in the north-west Pacific, else XX",
        key="bulletin_area",
        metavar="AA",
        pattern="[A-Z]{2}",
    )
    satem_code: str = option(
        "msc",
        "the 1983 report's SATEM, or the international FM 86",
        key="satem_code",
        choices=("msc", "fm86"),
    )
    satem_satellite: int | None = option(
        None,
        "the satellite in SATEM's old table, which has only TIROS-N and NOAA-6",
        key="satem_satellite",
        metavar="NN",
        between=(0, 99),
    )
    satem_top: float = option(
        10.0, "the highest level in SATEM", key="satem_top", metavar="HPA", between=(10, 850)
    )
    satem_spacing: float = option(
        0.0, "thin SATEM to this distance", key="satem_spacing", metavar="KM", between=(0, 5000)
    )
    satem_cloud_top: str = option(
        "best",
        "which cloud top SATEM gives",
        key="satem_cloud_top",
        choices=("best", "slicing", "window"),
    )
    temp_tovs_spacing: float = option(
        250.0,
        "thin TEMP TOVS to this distance",
        key="temp_tovs_spacing",
        metavar="KM",
        between=(0, 5000),
    )
    bulletin_elements: tuple[str, ...] = option(
        ELEMENTS,
        "what the bulletins and the BUFR hold",
        key="bulletin_elements",
        metavar="LIST",
        choices=ELEMENTS,
    )
    bulletin_land: bool = option(True, "report soundings over land", key="bulletin_land")
    bulletin_cloudy: bool = option(True, "report cloudy soundings", key="bulletin_cloudy")
    bulletin_qc: bool = option(True, "report only what passed quality control", key="bulletin_qc")
    bulletin_latitudes: tuple[float, float] = option(
        (-90.0, 90.0),
        "report only between these",
        key="bulletin_latitudes",
        metavar=("SOUTH", "NORTH"),
        between=(-90, 90),
    )
