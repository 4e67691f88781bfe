"""work/background.nc: where a pass's soundings lie, and the first guess at each."""

from dataclasses import dataclass

import xarray as xr

from jobs.files.guess_variables import guess_in, guess_variables
from jobs.files.variables import cf_variables, variable
from jobs.runner.task import Task
from retrieval.boxes import VIEWS_FILE_GRID_INSTRUMENTS, Layout
from retrieval.cloud_threshold import ImagerGuess
from retrieval.first_guess import FirstGuess
from tovs.instruments import INSTRUMENTS, SOUNDERS

BACKGROUND = "work/background.nc"


@dataclass(frozen=True)
class Background:
    """All that is known of each sounding before its radiances are looked at."""

    layout: Layout
    guess: FirstGuess
    imager: ImagerGuess
    source: str  # of the guess, in words: a forecast's name, or "climatology"
    co2_ppmv: float  # that of the whole pass


def has_background(task: Task, folder: str = "") -> bool:
    """False for a pass that has no sounding. A job that spans passes names the `folder`."""
    return task.has(_name_in(folder))


def _name_in(folder: str) -> str:
    return f"{folder}/{BACKGROUND}" if folder else BACKGROUND


def has_only_humidity_sounders(task: Task) -> bool:
    """Whether MHS or AMSU-B is the pass's only sounder. No sounding is then expected of it."""
    sounders = {sounder.key for sounder in SOUNDERS} & set(task.summary.lines_by_instrument)
    of_temperature = {instrument.key for instrument in VIEWS_FILE_GRID_INSTRUMENTS}
    return bool(sounders) and sounders.isdisjoint(of_temperature)


def write_background(task: Task, background: Background) -> None:
    layout = background.layout
    imager = background.imager
    by_member = ("sounding", "member")
    by_channel = ("sounding", "avhrr_channel")
    variables = {
        **cf_variables(
            "sounding",
            satellite_zenith_angle=layout.satellite_zenith_deg,
            solar_zenith_angle=layout.solar_zenith_deg,
            land_fraction=layout.land_fraction,
            surface_altitude=layout.altitude_m,
        ),
        "relief": variable(
            "sounding", layout.relief_m, "range of the ground's height in its views", "m"
        ),
        "line": variable(by_member, layout.line, f"line in {layout.grid.key}.nc"),
        "spot": variable(by_member, layout.spot, f"spot in {layout.grid.key}.nc"),
        **guess_variables(background.guess, ("sounding",), (len(layout),)),
        "avhrr_clear_temperature": variable(
            by_channel, imager.clear_k, "AVHRR channels 3 to 5 under clear sky", "K"
        ),
        "avhrr_moist_temperature": variable(
            by_channel, imager.moist_k, "the same in the moistest likely air", "K"
        ),
        "avhrr_threshold": variable(
            "sounding", imager.threshold_k, "AVHRR channel 4 under which a pixel is cloudy", "K"
        ),
    }
    if layout.view_scan_deg is not None:
        variables["view_scan_angle"] = variable(
            "sounding", layout.view_scan_deg, "scan angle, as the views file gave it", "degree"
        )
    dataset = xr.Dataset(variables, sounding_coordinates(layout), background_attributes(background))
    task.write(BACKGROUND, dataset)


def read_background(task: Task, folder: str = "") -> Background:
    dataset = task.read(_name_in(folder))
    layout = Layout(
        grid=INSTRUMENTS[dataset.attrs["grid"]],
        line=dataset["line"].values,
        spot=dataset["spot"].values,
        time=dataset["time"].values,
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        satellite_zenith_deg=dataset["satellite_zenith_angle"].values,
        solar_zenith_deg=dataset["solar_zenith_angle"].values,
        land_fraction=dataset["land_fraction"].values,
        altitude_m=dataset["surface_altitude"].values,
        relief_m=dataset["relief"].values,
        view_scan_deg=dataset["view_scan_angle"].values if "view_scan_angle" in dataset else None,
    )
    imager = ImagerGuess(
        clear_k=dataset["avhrr_clear_temperature"].values,
        moist_k=dataset["avhrr_moist_temperature"].values,
        threshold_k=dataset["avhrr_threshold"].values,
    )
    return Background(
        layout=layout,
        guess=guess_in(dataset),
        imager=imager,
        source=dataset.attrs["first_guess"],
        co2_ppmv=float(dataset.attrs["co2_ppmv"]),
    )


def sounding_coordinates(layout: Layout) -> dict[str, xr.Variable]:
    """The latitude, longitude and time of each sounding, as every file by sounding has them."""
    places = cf_variables("sounding", latitude=layout.latitude, longitude=layout.longitude)
    return places | {"time": variable("sounding", layout.time, "time")}


def background_attributes(background: Background) -> dict[str, str | float]:
    """The global attributes, which work/retrieved.nc repeats."""
    return {
        "grid": background.layout.grid.key,
        "title": "First guess",
        "first_guess": background.source,
        "co2_ppmv": background.co2_ppmv,
    }
