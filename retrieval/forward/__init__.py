"""The forward model: fast clear-sky radiances of every instrument, and their derivatives.

`absorption` gives each layer's optical depth, by a regression that was fitted to a reference model.
`transfer` turns those depths into radiances, and `model` joins the two for one instrument.
"""

from retrieval.forward.emissivity import sea_emissivity
from retrieval.forward.model import Model, forward_model
from retrieval.forward.transfer import Jacobians, Simulation

__all__ = ["Jacobians", "Model", "Simulation", "forward_model", "sea_emissivity"]
