"""The fast clear-sky model of all five instruments."""

from retrieval.forward.emissivity import sea_emissivity
from retrieval.forward.model import Model, forward_model
from retrieval.forward.transfer import Jacobians, Simulation

__all__ = ["Jacobians", "Model", "Simulation", "forward_model", "sea_emissivity"]
