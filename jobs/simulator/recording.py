"""A made-up pass as files: the recording, its orbit bulletin, its constants, and its weather."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from archive.whole_files import write_text, written_whole
from calib.constants import constants_of
from jobs.simulator.bulletin import bulletin_of
from jobs.simulator.flight import elements_of
from jobs.simulator.imager import LINES_A_SECOND, hrpt_frames
from jobs.simulator.msu import msu_constants
from jobs.simulator.plan import Plan
from jobs.simulator.ssu import ssu_constants
from jobs.simulator.telemetry import telemetry_of
from jobs.simulator.weather import write_weather
from jobs.simulator.world import World
from orbit.ephemeris import Ephemeris
from orbit.swath import Swath
from orbit.views import Pointing
from tovs.instruments import MSU, SSU
from tovs.levels import MODEL_HPA
from tovs.moist_air import dew_point_k
from tovs.times import seconds_of

# The sounders' first and last lines reach beyond the recording, by less than this.
_ORBIT_MARGIN_S = 60
_SONDE_COUNT = 60
_SONDE_ERROR_K = 0.3
_SONDE_TOP_HPA = 10


@dataclass(frozen=True)
class Simulated:
    """The files of a made-up pass, and the weather that is their truth."""

    recording: Path
    orbit: Path
    constants: Path
    sondes: Path
    weather: Path  # a field laid out as ERA5
    world: World

    @property
    def options(self) -> list[str]:
        """What `tovs run` needs beside the recording."""
        return ["--orbit", str(self.orbit), "--constants", str(self.constants)]


def simulate_pass(plan: Plan, folder: Path) -> Simulated:
    """Write the plan's files in the folder. The same plan always gives the same bytes."""
    stem = f"{plan.satellite.key}_{plan.start.item():%Y%m%d_%H%M}"
    suffix = "hrpt" if plan.with_imager else "tip"
    simulated = Simulated(
        recording=folder / f"{stem}.{suffix}",
        orbit=folder / f"{stem}.tbus.txt",
        constants=folder / "made_up_constants.toml",
        sondes=folder / f"{stem}.sondes.csv",
        weather=folder / f"{stem}.weather.nc",
        world=World(plan),
    )
    swath = _swath_of(plan)
    _write_recording(simulated.recording, plan, simulated.world, swath)
    write_text(simulated.orbit, bulletin_of(plan))
    write_text(simulated.constants, _constants_text(plan))
    write_text(simulated.sondes, _sondes_text(plan, simulated.world, swath))
    write_weather(simulated.weather, plan, simulated.world, swath)
    return simulated


def _swath_of(plan: Plan) -> Swath:
    start_s = float(seconds_of(plan.start))
    end_s = start_s + plan.seconds
    orbit = elements_of(plan).orbit("")
    ephemeris = Ephemeris.of(orbit, start_s - _ORBIT_MARGIN_S, end_s + _ORBIT_MARGIN_S)
    pointing = Pointing(clock_error_s=plan.clock_error_s, roll_deg=plan.roll_deg)
    return Swath(ephemeris.states, start_s, pointing)


def _write_recording(path: Path, plan: Plan, world: World, swath: Swath) -> None:
    """HRPT with each word in two bytes, the high one first; or bare TIP frames."""
    streams = telemetry_of(plan, world, swath)
    with written_whole(path) as partial, partial.open("wb") as file:
        if plan.with_imager:
            for frames in hrpt_frames(plan, world, swath, streams):
                file.write(frames.astype(">u2").tobytes())
        else:
            file.write(streams.tip.astype("u1").tobytes())


def _constants_text(plan: Plan) -> str:
    """The TOML of the constants that are not shipped."""
    if plan.satellite.is_klm:
        return "# The later generation needs no constants but the shipped ones\n"
    msu_band = constants_of(plan.satellite, MSU.key).band
    tables = {MSU.key: msu_constants(msu_band), SSU.key: ssu_constants()}
    lines = ["# MADE UP by the simulator: they describe no real instrument"]
    for key, table in tables.items():
        lines.append(f"[{key}]")
        lines += [f"{name} = {json.dumps(value)}" for name, value in table.items()]
    return "\n".join(lines) + "\n"


def _sondes_text(plan: Plan, world: World, swath: Swath) -> str:
    """The CSV of radiosondes at random places well within the swath, at the time of the pass."""
    random = plan.random("sondes")
    lines = random.uniform(0.05, 0.95, _SONDE_COUNT) * LINES_A_SECOND * plan.seconds
    pixels = random.uniform(200, 1850, _SONDE_COUNT)
    places = swath.views(lines, pixels)
    air = world.air(places.latitude, places.longitude, over_land=False)
    error_k = _SONDE_ERROR_K * random.standard_normal(air.temperature_k.shape)
    temperature_k = air.temperature_k + error_k
    dew_k = np.minimum(dew_point_k(air.water_ppmv, MODEL_HPA), temperature_k)

    is_measured = (MODEL_HPA >= _SONDE_TOP_HPA) & (air.surface_hpa[:, None] >= MODEL_HPA)
    rows = ["station,time,latitude,longitude,pressure_hPa,temperature_K,dewpoint_K"]
    for sonde, level in np.argwhere(is_measured):
        cells = [
            f"SIM{sonde:02d}",
            plan.overhead_time,
            f"{places.latitude[sonde]:.3f}",
            f"{places.longitude[sonde]:.3f}",
            f"{MODEL_HPA[level]:g}",
            f"{temperature_k[sonde, level]:.2f}",
            f"{dew_k[sonde, level]:.2f}",
        ]
        rows.append(",".join(cells))
    return "\n".join(rows) + "\n"
