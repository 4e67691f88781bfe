"""The constants that a calibrator is given."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tovs.arrays import Floats
from tovs.planck import Band

# Chosen: about the middle of what the sounders see. A noise in kelvin is taken to hold there.
_TYPICAL_SCENE_K = 250.0


@dataclass(frozen=True)
class Constants:
    """The constants of one instrument on one satellite, by the names that `declarations` explains.

    `constants["prt"]` gives one of them. Polynomials are in rising powers.
    """

    values: dict[str, Floats]
    source: str  # where the values come from, in words
    # For each constant that is borrowed, inferred or doubtful, a sentence that says so.
    stand_ins: Mapping[str, str]
    missing: tuple[str, ...]  # the names of those that the calibrator needs and nobody has given

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def band(self) -> Band:
        """The channels, for Planck's law. Most microwave channels need no correction for width."""
        return Band(
            wavenumber_per_cm=self["wavenumber"],
            offset_k=self.values.get("b", 0.0),
            slope=self.values.get("c", 1.0),
        )

    @property
    def specified_noise(self) -> Floats:
        """(channel,) the noise that the instrument was built to have, as a radiance."""
        if "noise" in self.values:
            return self["noise"]
        noise_k = self.values.get("noise_k", np.nan)
        return noise_k * self.band.radiance_per_kelvin(_TYPICAL_SCENE_K)

    @property
    def stand_ins_in_words(self) -> str:
        """All the stand-ins in one line, as the outputs name them."""
        return "; ".join(self.stand_ins.values()) or "none"

    def with_stand_ins_among(self, names: Collection[str]) -> "Constants":
        """The same, naming only the stand-ins for these constants, as when no others were used."""
        kept = {name: words for name, words in self.stand_ins.items() if name in names}
        return replace(self, stand_ins=kept)
