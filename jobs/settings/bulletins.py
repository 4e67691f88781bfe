"""The settings for the WMO bulletins."""

from dataclasses import dataclass

from jobs.settings.option import option

ELEMENTS = "cloud", "thickness", "water", "surface", "dew-point"


@dataclass(frozen=True)
class BulletinSettings:
    centre: str = option("XXXX", "your four letters, for the bulletins' headings", metavar="CCCC", pattern="[A-Z]{4}")
    centre_number: int = option(
        65535,
        "your number in Common Code Table C-11, for BUFR and GRIB; 65535 is none",
        metavar="N",
        between=(0, 65535),
    )
    bulletin_area: str | None = option(
        None,
        "the heading's area: unless given, PQ in the north-west Pacific, else XX",
        metavar="AA",
        pattern="[A-Z]{2}",
    )
    satem_code: str = option("msc", "the 1983 report's SATEM, or the international FM 86", choices=("msc", "fm86"))
    satem_satellite: int | None = option(
        None, "SATEM's number for the satellite; only TIROS-N's and NOAA-6's are known", metavar="NN", between=(0, 99)
    )
    satem_top: float = option(10.0, "the highest level in SATEM", metavar="HPA", between=(10, 850))
    satem_spacing: float = option(0.0, "thin SATEM to this distance", metavar="KM", between=(0, 5000))
    satem_cloud_top: str = option("best", "which cloud top SATEM gives", choices=("best", "slicing", "window"))
    temp_tovs_spacing: float = option(250.0, "thin TEMP TOVS to this distance", metavar="KM", between=(0, 5000))
    bulletin_elements: tuple[str, ...] = option(ELEMENTS, "what the bulletins hold", metavar="LIST", choices=ELEMENTS)
    bulletin_land: bool = option(True, "report soundings over land")
    bulletin_cloudy: bool = option(True, "report cloudy soundings")
    bulletin_qc: bool = option(True, "report only what passed quality control")
    bulletin_latitudes: tuple[float, float] = option(
        (-90.0, 90.0), "report only between these", metavar=("SOUTH", "NORTH"), between=(-90, 90)
    )
