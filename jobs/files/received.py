"""work/hirs_received.nc and its kin: views that came calibrated and located, as they came.

A pass has these in place of counts if its input was a views file or Level 1c.
"""

import xarray as xr

from coding.calibrated_views import ReceivedViews
from jobs.files.variables import cf_variables, variable
from jobs.runner.task import Task
from orbit.views import Views
from tovs.instruments import Instrument

# The layouts that a pass's summary gives such input.
VIEWS_FILE_LAYOUT = "views file"
LEVEL1C_LAYOUT = "ATOVS Level 1c in BUFR"

_BY_SPOT = ("line", "spot")
_BY_VIEW = ("line", "spot", "channel")


def is_calibrated_input(task: Task) -> bool:
    """Whether the pass came with temperatures and places, and so needs no counts and no orbit."""
    return task.summary.layout in (VIEWS_FILE_LAYOUT, LEVEL1C_LAYOUT)


def has_single_views(task: Task) -> bool:
    """Whether the pass is a views file: each line is one view, and no line borders on another."""
    return task.summary.layout == VIEWS_FILE_LAYOUT


def received_file(instrument: Instrument) -> str:
    """The file's name in a pass's folder."""
    return f"work/{instrument.key}_received.nc"


def write_received(task: Task, views: ReceivedViews) -> None:
    variables = cf_variables(
        _BY_SPOT,
        latitude=views.latitude,
        longitude=views.longitude,
        satellite_zenith_angle=views.satellite_zenith_deg,
        satellite_azimuth_angle=views.satellite_azimuth_deg,
        solar_zenith_angle=views.solar_zenith_deg,
        solar_azimuth_angle=views.solar_azimuth_deg,
        land_fraction=views.land_fraction,
        surface_altitude=views.altitude_m,
    )
    variables |= {
        "time": variable("line", views.time, "time"),
        "scan_position": variable(_BY_SPOT, views.scan_position, "from 1; 0 where unknown"),
        "temperature": variable(_BY_VIEW, views.temperature_k, "temperature as it came", "K"),
        "is_refused": variable(_BY_VIEW, views.is_refused, "1 where the source's flags forbid it"),
        "is_antenna_temperature": variable(
            "line",
            views.is_antenna_temperature,
            "1 where the antenna correction is still to be made",
        ),
    }
    title = f"{views.instrument.title} as it was received"
    task.write(received_file(views.instrument), xr.Dataset(variables, attrs={"title": title}))


def read_received(task: Task, instrument: Instrument) -> ReceivedViews:
    """The Sun's angles are there for every located view. The ground is NaN unless it was given."""
    stored = task.read(received_file(instrument))
    return ReceivedViews(
        instrument=instrument,
        time=stored["time"].values,
        latitude=stored["latitude"].values,
        longitude=stored["longitude"].values,
        satellite_zenith_deg=stored["satellite_zenith_angle"].values,
        satellite_azimuth_deg=stored["satellite_azimuth_angle"].values,
        solar_zenith_deg=stored["solar_zenith_angle"].values,
        solar_azimuth_deg=stored["solar_azimuth_angle"].values,
        land_fraction=stored["land_fraction"].values,
        altitude_m=stored["surface_altitude"].values,
        scan_position=stored["scan_position"].values,
        temperature_k=stored["temperature"].values,
        is_refused=stored["is_refused"].values > 0,
        is_antenna_temperature=stored["is_antenna_temperature"].values > 0,
    )


def places_of_received(views: ReceivedViews) -> Views:
    """Its places and angles, as navigation gives them for a recording."""
    return Views(
        latitude=views.latitude,
        longitude=views.longitude,
        satellite_zenith_angle=views.satellite_zenith_deg,
        satellite_azimuth_angle=views.satellite_azimuth_deg,
        solar_zenith_angle=views.solar_zenith_deg,
        solar_azimuth_angle=views.solar_azimuth_deg,
    )
