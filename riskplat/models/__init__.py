"""Models of one return series, composed of a shock law, a variance equation and a structure."""

from riskplat.models.filtered import FilteredModel
from riskplat.models.fit import Fit
from riskplat.models.fitting import fit_models, model_names, ranking
from riskplat.models.fixed import FixedModel
from riskplat.models.interface import Model, model
from riskplat.models.names import catalogue
from riskplat.models.selection import Selection, select_model
from riskplat.models.shocks import shock_law
from riskplat.models.storage import load_fit

__all__ = [
    "FilteredModel",
    "Fit",
    "FixedModel",
    "Model",
    "Selection",
    "catalogue",
    "fit_models",
    "load_fit",
    "model",
    "model_names",
    "ranking",
    "select_model",
    "shock_law",
]
