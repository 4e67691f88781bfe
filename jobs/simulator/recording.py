"""A made-up pass as files: the recording, its orbit bulletin, its constants, and radiosondes of the same weather."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from archive.whole_files import write_text, written_whole
from calib.constants import constants_of
from jobs.simulator import hirs, msu, ssu
from jobs.simulator.flight import bulletin_of, elements_of
from jobs.simulator.imager import hrpt_frames
from jobs.simulator.plan import Plan
from jobs.simulator.radiances import sounder_radiances
from jobs.simulator.tip import tip_frames
from jobs.simulator.world import World
from orbit.ephemeris import Ephemeris
from orbit.swath import Swath
from orbit.views import Pointing, locate
from retrieval.forward import forward_model
from tovs.arrays import Floats, Integers
from tovs.instruments import INSTRUMENTS
from tovs.levels import MODEL_HPA
from tovs.moist_air import dew_point_k
from tovs.times import seconds_of

_FIRST_FRAME = 4960  # of the calibration cycles, so that one begins 16 s into the pass
_SONDES, _SONDE_ERROR_K = 60, 0.3


@dataclass(frozen=True)
class Simulated:
    recording: Path
    orbit: Path
    constants: Path
    sondes: Path
    world: World

    @property
    def options(self) -> list[str]:
        return ["--orbit", str(self.orbit), "--constants", str(self.constants)]


def simulate_pass(plan: Plan, folder: Path) -> Simulated:
    world, start_s = World(plan), float(seconds_of(plan.start))
    ephemeris = Ephemeris.of(elements_of(plan).orbit(""), start_s - 60, start_s + plan.seconds + 60)
    swath = Swath(ephemeris.states, start_s, Pointing(plan.clock_error_s, plan.roll_deg))
    stem = f"{plan.satellite.key}_{plan.start.item():%Y%m%d_%H%M}"
    names = (
        f"{stem}.{'hrpt' if plan.with_imager else 'tip'}",
        f"{stem}.tbus.txt",
        "made_up_constants.toml",
        f"{stem}.sondes.csv",
    )
    recording, orbit, constants, sondes = (folder / name for name in names)
    tip = _telemetry(plan, world, swath)
    with written_whole(recording) as partial, partial.open("wb") as file:
        for block in hrpt_frames(plan, world, swath, tip) if plan.with_imager else [tip]:
            file.write(block.astype(">u2" if plan.with_imager else "u1").tobytes())
    write_text(orbit, bulletin_of(plan))
    tables = {"msu": msu.msu_constants(constants_of(plan.satellite, "msu").band), "ssu": ssu.ssu_constants()}
    lines = [
        line
        for key, table in tables.items()
        for line in (f"[{key}]", *(f"{name} = {json.dumps(value)}" for name, value in table.items()))
    ]
    write_text(constants, "\n".join(["# MADE UP by the simulator: they describe no real instrument", *lines, ""]))
    write_text(sondes, _sondes(plan, world, swath))
    return Simulated(recording, orbit, constants, sondes, world)


def _telemetry(plan: Plan, world: World, swath: Swath) -> Integers:
    numbers, random = _FIRST_FRAME + np.arange(10 * plan.seconds), plan.random("sounders")
    first_s = swath.start_s - 0.5

    def stream(key: str, layout: Any, encode: Any) -> Integers:
        scanner, model, constants = INSTRUMENTS[key], forward_model(plan.satellite, key), constants_of(plan.satellite, key)
        line_of = (numbers - layout.FIRST_FRAME) // layout.LINE_FRAMES
        lines = np.arange(line_of[0], line_of[-1] + 1)
        line_s = first_s + (lines * layout.LINE_FRAMES + layout.FIRST_FRAME - _FIRST_FRAME) / 10
        views = locate(
            swath.states,
            line_s[:, None] + scanner.spot_interval_s * np.arange(scanner.spots),
            scanner.scan_angles_deg,
            swath.pointing,
        )
        bias_k: Floats = np.array([plan.hirs_bias_k.get(channel, 0.0) * (key == "hirs") for channel in model.channels])
        radiance = constants.band.radiance(model.band.temperature_k(sounder_radiances(world, model, views)) + bias_k)
        words: Integers = encode(
            lines, radiance, constants.band, *([constants["prt"]] if key == "hirs" else []), random
        )
        return np.asarray(words[numbers - layout.FIRST_FRAME - lines[0] * layout.LINE_FRAMES])

    times = plan.start + (100 * np.arange(len(numbers)) - 500).astype("timedelta64[ms]")
    streams = (
        stream("hirs", hirs, hirs.hirs_elements),
        stream("msu", msu, msu.msu_words),
        stream("ssu", ssu, ssu.ssu_words),
    )
    return tip_frames(numbers, times, *streams)


def _sondes(plan: Plan, world: World, swath: Swath) -> str:
    random = plan.random("sondes")
    places = swath.views(random.uniform(0.05, 0.95, _SONDES) * 6 * plan.seconds, random.uniform(200, 1850, _SONDES))
    air, rows = world.air(places.latitude, places.longitude, over_land=False), []
    kelvin = air.temperature_k + _SONDE_ERROR_K * random.standard_normal(air.temperature_k.shape)
    dew_k = np.minimum(dew_point_k(air.water_ppmv, MODEL_HPA), kelvin)
    for sonde, level in np.argwhere((MODEL_HPA >= 10) & (air.surface_hpa[:, None] >= MODEL_HPA)):
        head = f"SIM{sonde:02d},{plan.overhead_time},{places.latitude[sonde]:.3f},{places.longitude[sonde]:.3f}"
        rows.append(f"{head},{MODEL_HPA[level]:g},{kelvin[sonde, level]:.2f},{dew_k[sonde, level]:.2f}")
    return "\n".join(["station,time,latitude,longitude,pressure_hPa,temperature_K,dewpoint_K", *rows, ""])
