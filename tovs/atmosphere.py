"""Columns of air, as the forward model and the retrievals exchange them."""

from dataclasses import dataclass, fields

import numpy as np

from tovs.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class Atmosphere:
    """Profiles (profile, level) on `MODEL_HPA`, and their surfaces (profile,).

    Levels under the ground hold a smooth, finite continuation, so that values at the surface can
    be interpolated. Gases are volume mixing ratios to dry air.
    """

    temperature_k: Floats
    water_ppmv: Floats
    ozone_ppmv: Floats
    surface_hpa: Floats
    skin_k: Floats
    co2_ppmv: Floats

    def __len__(self) -> int:
        return len(self.surface_hpa)

    @classmethod
    def joined(cls, parts: "list[Atmosphere]") -> "Atmosphere":
        """The profiles of all the parts, one part after another."""
        arrays = {}
        for field in fields(cls):
            arrays[field.name] = np.concatenate([getattr(part, field.name) for part in parts])
        return cls(**arrays)

    def take(self, profiles: Integers | Booleans | slice) -> "Atmosphere":
        """Only these profiles."""
        arrays = {field.name: getattr(self, field.name)[profiles] for field in fields(self)}
        return Atmosphere(**arrays)
