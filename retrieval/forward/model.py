"""The forward model of one instrument on one satellite, and the table in which it is shipped."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from retrieval.forward.absorption import Absorption
from retrieval.forward.emission import Emission, emission_of
from retrieval.forward.transfer import Simulation, simulate
from retrieval.instruments import Treatment, treatment_of
from retrieval.records import blocks_of
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.errors import UsageError
from tovs.instruments import Instrument
from tovs.planck import GHZ_PER_WAVENUMBER, Band
from tovs.satellites import Satellite
from tovs.tables import shipped_path

# Chosen for speed: the arrays of this many profiles times channels fit in the processor's cache.
_BLOCK_VALUES = 4000
_FEWEST_BLOCK_CHANNELS = 8  # with fewer channels, the predictors are the largest arrays


@dataclass(frozen=True, eq=False)
class Model:
    """Clear-sky radiances of an instrument's channels, from columns of air.

    The model has its own `band`, so compare it with the instrument in brightness temperature.
    """

    instrument: Instrument
    channels: Integers  # the instrument's own numbers, in the order of every channel axis here
    band: Band
    absorption: Absorption
    water_index: Floats  # (channel, 2): water's refractive index, real and imaginary; infrared only
    stand_in: str = ""  # words for the user, if the table was made for another instrument

    @property
    def key(self) -> str:
        return self.instrument.key

    @property
    def treatment(self) -> Treatment:
        return treatment_of(self.instrument)

    @property
    def is_microwave(self) -> bool:
        return self.instrument.is_microwave

    @property
    def ghz(self) -> Floats:
        """(channel,) the central frequencies."""
        return np.asarray(self.band.wavenumber_per_cm * GHZ_PER_WAVENUMBER)

    @cached_property
    def _emission(self) -> Emission:
        return emission_of(self.band)

    def of_channels(self, is_kept: Booleans) -> "Model":
        """The model of some of the channels alone, which is quicker. `is_kept` is (channel,)."""
        kept = np.flatnonzero(is_kept).tolist()
        coefficients = np.ascontiguousarray(self.absorption.coefficients[..., kept])
        return replace(
            self,
            channels=self.channels[kept],
            band=self.band.take(kept),
            absorption=replace(self.absorption, coefficients=coefficients),
            water_index=self.water_index[kept],
        )

    def index_of(self, channel: int) -> int:
        """Where the channel with this number lies on the model's channel axis."""
        numbers: list[int] = self.channels.tolist()
        if channel not in numbers:
            title = self.instrument.title
            raise ValueError(f"The model of {title} has channels {numbers}, not {channel}")
        return numbers.index(channel)

    def indices_of(self, channels: Iterable[int]) -> list[int]:
        """`index_of` for several channels."""
        return [self.index_of(channel) for channel in channels]

    def is_among(self, channels: Iterable[int]) -> Booleans:
        """(channel,) whether each of the model's channels has one of these numbers."""
        wanted = set(channels)
        return np.array([number in wanted for number in self.channels.tolist()], bool)

    @property
    def is_affected_by_cloud(self) -> Booleans:
        """(channel,) whether cloud changes the radiance. Rain has its own test."""
        return self.is_among(self.treatment.cloud_channels)

    def simulate(
        self,
        air: Atmosphere,
        zenith_deg: Floats,
        emissivity: Floats | float,
        jacobians: bool = False,
        overcast: bool = False,
    ) -> Simulation:
        """What the satellite sees of each profile, at its zenith angle (profile,).

        The surface's `emissivity` broadcasts to (profile, channel). `jacobians` adds the
        derivatives, and `overcast` the radiances over black clouds. There is no sunlight and no
        scattering.
        """
        shape = (len(air), len(self.channels))
        emissivities = np.broadcast_to(np.asarray(emissivity, np.float32), shape)
        block_size = _BLOCK_VALUES // max(len(self.channels), _FEWEST_BLOCK_CHANNELS)
        parts = []
        for block in blocks_of(len(air), block_size):
            part = simulate(
                self.absorption,
                self._emission,
                air.take(block),
                zenith_deg[block],
                emissivities[block],
                jacobians=jacobians,
                overcast=overcast,
            )
            parts.append(part)
        return Simulation.joined(parts)

    def tabulate_k(
        self, air: Atmosphere, zeniths_deg: Sequence[float], emissivities: Sequence[float]
    ) -> Floats:
        """Brightness temperatures (profile, zenith, emissivity, channel), for every combination."""
        shape = (len(air), len(zeniths_deg), len(emissivities), len(self.channels))
        radiance = np.empty(shape, np.float32)
        for row, zenith_deg in enumerate(zeniths_deg):
            for column, emissivity in enumerate(emissivities):
                simulation = self.simulate(air, np.full(len(air), zenith_deg), emissivity)
                radiance[:, row, column] = simulation.radiance
        return self.band.temperature_k(radiance)


@cache
def forward_model(satellite: Satellite, instrument: Instrument) -> Model:
    """The shipped model of that instrument on that satellite. See its `stand_in`."""
    if instrument.key not in satellite.instruments:
        raise UsageError(
            f"{satellite.name} has no instrument called {instrument.key}",
            f"Choose from {', '.join(satellite.instruments)}",
        )
    table = treatment_of(instrument).model_table(satellite)
    return read_model(shipped_path("retrieval", f"{table.name}.npz"), instrument, table.stand_in)


def read_model(path: Path, instrument: Instrument, stand_in: str = "") -> Model:
    """A table that `write_model` wrote."""
    with np.load(path) as table:
        wavenumber_per_cm, offset_k, slope = table["band"]
        absorption = Absorption(
            reference_profile=table["usual"],
            exponents=table["exponents"],
            coefficients=table["coefficients"],
        )
        return Model(
            instrument=instrument,
            channels=table["channels"],
            band=Band(wavenumber_per_cm=wavenumber_per_cm, offset_k=offset_k, slope=slope),
            absorption=absorption,
            water_index=table["water_index"],
            stand_in=stand_in,
        )


def write_model(path: Path, model: Model) -> None:
    """Store a fitted model as a table, for tools/fit_forward_model.py."""
    np.savez_compressed(
        path,
        channels=model.channels,
        band=np.array([model.band.wavenumber_per_cm, model.band.offset_k, model.band.slope]),
        water_index=model.water_index,
        usual=model.absorption.reference_profile,
        exponents=model.absorption.exponents,
        coefficients=model.absorption.coefficients,
    )
