"""The constants that a calibrator is given."""

from dataclasses import dataclass

from tovs.arrays import Floats
from tovs.planck import Band


@dataclass(frozen=True)
class Constants:
    """The constants of one instrument on one satellite, by the names that `declarations` explains.

    `constants["prt"]` gives one of them. Polynomials are in rising powers.
    """

    values: dict[str, Floats]
    source: str  # where the values come from, in words
    stand_ins: tuple[str, ...]  # in words, the values that are borrowed, inferred or doubtful
    missing: tuple[str, ...]  # the names of those that the calibrator needs and nobody has given

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def band(self) -> Band:
        """The channels, for Planck's law. A microwave channel needs no correction for its width."""
        return Band(
            wavenumber_per_cm=self["wavenumber"],
            offset_k=self.values.get("b", 0.0),
            slope=self.values.get("c", 1.0),
        )

    @property
    def stand_ins_in_words(self) -> str:
        """All the stand-ins in one line, as the outputs name them."""
        return "; ".join(self.stand_ins) or "none"
