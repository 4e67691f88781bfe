"""The settings that say what to process, and with what."""

from dataclasses import dataclass
from pathlib import Path

from jobs.settings.option import option

PRODUCTS = ("soundings", "bulletins", "bufr", "imagery", "report", "cloud-grid", "cloud-optics", "water")


@dataclass(frozen=True)
class GeneralSettings:
    orbit: tuple[Path, ...] = option((), "TLE, OMM or TBUS; a file or a folder; may be repeated", metavar="PATH")
    max_orbit_age: float = option(14.0, "refuse older elements", metavar="DAYS", between=(0, 36500))
    orbit_model: str = option(
        "auto",
        "for TBUS: sgp4 from part IV, or the 1983 interpolation of parts I to III",
        choices=("auto", "sgp4", "tbus"),
    )
    satellite: str | None = option(None, "where the recording leaves it open", metavar="NAME")
    year: int | None = option(None, "where the recording leaves it open", metavar="YEAR", between=(1978, 2099))
    constants: Path | None = option(None, "your own instrument constants, in TOML", metavar="FILE")
    first_guess: Path | None = option(
        None, "forecast or reanalysis, GRIB or netCDF; a file or a folder", metavar="PATH"
    )
    max_guess_age: float = option(12.0, "use a first guess valid this near the pass", metavar="HOURS", between=(0, 240))
    method: str = option("physical", "the retrieval", choices=("physical", "regression"))
    coefficients: Path | None = option(None, "coefficients from `tovs train`", metavar="FILE")
    clearing: str | None = option(
        None, "cloud clearing with AVHRR (qa, where there is any) or without", choices=("qa", "q8")
    )
    products: tuple[str, ...] = option(
        ("soundings", "bulletins", "report"), "what to write, with commas", metavar="LIST", choices=PRODUCTS
    )
    workers: int = option(1, "local processes", metavar="N", between=(1, 1024))
    scheduler: str | None = option(None, "send the jobs to this dask.distributed scheduler", metavar="ADDRESS")
