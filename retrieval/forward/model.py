"""Each instrument's fitted model."""

from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from retrieval.forward.absorption import Absorption
from retrieval.forward.transfer import Simulation, simulate
from tovs.arrays import Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.errors import UsageError
from tovs.planck import Band
from tovs.satellites import Satellite
from tovs.tables import shipped_path

_BLOCK = 1200  # profiles times channels whose arrays fit in the processor's cache


@dataclass(frozen=True, eq=False)
class Model:
    key: str
    channels: Integers
    band: Band  # its own: compare it with an instrument in brightness temperature
    absorption: Absorption
    water_index: Floats  # (channel, 2): the real and imaginary refractive index of water, in the infrared
    stand_in: str = ""

    @property
    def is_microwave(self) -> bool:
        return self.key in ("msu", "amsua")

    def simulate(
        self,
        air: Atmosphere,
        zenith_deg: Floats,
        emissivity: Floats | float,
        jacobians: bool = False,
        overcast: bool = False,
    ) -> Simulation:
        """`emissivity` broadcasts to (profile, channel)."""
        surface = np.broadcast_to(np.asarray(emissivity, np.float32), (len(air), len(self.channels)))
        size = _BLOCK // max(len(self.channels), 8)
        blocks = [slice(start, start + size) for start in range(0, max(len(air), 1), size)]
        parts = [
            simulate(self.absorption, self.band, air.take(b), zenith_deg[b], surface[b], jacobians, overcast)
            for b in blocks
        ]
        result: Simulation = _joined(parts)
        return result


def _joined(parts: list[Any]) -> Any:
    if len(parts) == 1 or parts[0] is None:
        return parts[0]
    if is_dataclass(parts[0]):
        kind: Any = type(parts[0])
        return kind(*(_joined([getattr(part, field.name) for part in parts]) for field in fields(parts[0])))
    return np.concatenate(parts)


def read_model(path: Path, key: str, stand_in: str = "") -> Model:
    with np.load(path) as table:
        absorption = Absorption(*(table[field.name] for field in fields(Absorption)))
        return Model(key, table["channels"], Band(*table["band"]), absorption, table["water_index"], stand_in)


@cache
def forward_model(satellite: Satellite, key: str) -> Model:
    if key not in satellite.instruments:
        raise UsageError(
            f"{satellite.name} has no instrument called {key}", f"Choose from {', '.join(satellite.instruments)}"
        )
    late = satellite.launch.year >= 1988
    name, stand_in = {
        "hirs": (f"hirs_{satellite.key}", ""),
        "msu": ("msu", ""),
        "ssu": (f"ssu_noaa{'14' if late else '06'}", f"the SSU model has the cells of NOAA-{14 if late else 6}"),
        "amsua": ("amsua_noaa15", "")
        if satellite.key == "noaa15"
        else ("amsua_noaa19", "the AMSU-A model is NOAA-19's"),
        "avhrr": (
            "avhrr_standin",
            "the AVHRR model has the filters of HIRS channel 19, and of SEVIRI at 10.8 and 12.0 um",
        ),
    }[key]
    return read_model(shipped_path("retrieval", f"{name}.npz"), key, "" if name.endswith(satellite.key) else stand_in)
