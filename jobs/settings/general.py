"""The settings that say what to process, and with what."""

from dataclasses import dataclass
from pathlib import Path

from jobs.settings.option import option

PRODUCTS = (
    "soundings",
    "bulletins",
    "bufr",
    "imagery",
    "pictures",
    "report",
    "cloud-grid",
    "cloud-optics",
    "water",
)


@dataclass(frozen=True)
class GeneralSettings:
    """The inputs besides the recordings, the methods, the products and the workers."""

    orbit: tuple[Path, ...] = option(
        (), "TLE, OMM or TBUS; a file or a folder; may be repeated", key="orbit", metavar="PATH"
    )
    max_orbit_age: float = option(
        14.0, "refuse older elements", key="max_orbit_age", metavar="DAYS", between=(0, 36500)
    )
    orbit_model: str = option(
        "auto",
        "for TBUS: sgp4 from part IV, or the 1983 interpolation of parts I to III",
        key="orbit_model",
        choices=("auto", "sgp4", "tbus"),
    )
    satellite: str | None = option(
        None, "where the recording leaves it open", key="satellite", metavar="NAME"
    )
    year: int | None = option(
        None, "where the recording leaves it open", key="year", metavar="YEAR", between=(1978, 2099)
    )
    constants: Path | None = option(
        None, "your own instrument constants, in TOML", key="constants", metavar="FILE"
    )
    first_guess: Path | None = option(
        None,
        "forecast or reanalysis, GRIB or netCDF; a file or a folder",
        key="first_guess",
        metavar="PATH",
    )
    max_guess_age: float = option(
        12.0,
        "use a first guess valid this near the pass",
        key="max_guess_age",
        metavar="HOURS",
        between=(0, 240),
    )
    method: str = option(
        "physical", "the retrieval", key="method", choices=("physical", "regression")
    )
    coefficients: Path | None = option(
        None, "coefficients from `tovs train`", key="coefficients", metavar="FILE"
    )
    biases: str = option(
        "shipped",
        "radiance biases; none says that there are none, as when simulated;"
        " --coefficients overrules it",
        key="biases",
        choices=("shipped", "none"),
    )
    accept_doubtful: bool = option(
        False,
        "go on with a pass that does not look like the place where it is said to be",
        key="accept_doubtful",
    )
    clearing: str | None = option(
        None,
        "cloud clearing with AVHRR (qa, where there is any) or without",
        key="clearing",
        choices=("qa", "q8"),
    )
    products: tuple[str, ...] = option(
        ("soundings", "bulletins", "report"),
        "what to write, with commas",
        key="products",
        metavar="LIST",
        choices=PRODUCTS,
    )
    simulated: bool = option(
        False, "say at the top of the report that the recording is simulated", key="simulated"
    )
    workers: int = option(1, "local processes", key="workers", metavar="N", between=(1, 1024))
    scheduler: str | None = option(
        None, "send the jobs to this dask.distributed scheduler", key="scheduler", metavar="ADDRESS"
    )
