"""Maximum-likelihood fits of catastrophe models to measured growth times."""

from mtabm.fitting.estimation import fit
from mtabm.fitting.result import Fit

__all__ = ["Fit", "fit"]
