"""work/ephemeris.nc: where the satellite was through a pass.

A pass whose views come with NOAA's places, as in a Level 1b file, has none.
"""

from dataclasses import dataclass

import xarray as xr

from jobs.runner.task import Task
from orbit.ephemeris import Ephemeris

EPHEMERIS_FILE = "work/ephemeris.nc"


@dataclass(frozen=True)
class PassOrbit:
    """The satellite's states through the pass, and where they come from."""

    ephemeris: Ephemeris
    description: str  # names the elements or the bulletin


def has_ephemeris(task: Task) -> bool:
    """Whether the pass was navigated from an orbit."""
    return task.has(EPHEMERIS_FILE)


def write_ephemeris(task: Task, orbit: PassOrbit) -> None:
    """Store the inertial states in 64 bits."""
    ephemeris = orbit.ephemeris
    variables = {
        "seconds": (["seconds_0"], ephemeris.seconds),
        "position_km": (["position_km_0", "position_km_1"], ephemeris.position_km),
        "velocity_km_per_s": (
            ["velocity_km_per_s_0", "velocity_km_per_s_1"],
            ephemeris.velocity_km_per_s,
        ),
    }
    attributes = {"title": "Inertial states", "orbit": orbit.description}
    task.write(EPHEMERIS_FILE, xr.Dataset(variables, attrs=attributes))


def read_ephemeris(task: Task) -> PassOrbit:
    """What `write_ephemeris` stored."""
    dataset = task.read(EPHEMERIS_FILE)
    ephemeris = Ephemeris(
        seconds=dataset["seconds"].values,
        position_km=dataset["position_km"].values,
        velocity_km_per_s=dataset["velocity_km_per_s"].values,
    )
    return PassOrbit(ephemeris=ephemeris, description=dataset.attrs["orbit"])
