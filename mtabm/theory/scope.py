"""Which models the theory covers, and the numbers that it takes from them."""

import math
from typing import NamedTuple, NoReturn

from mtabm.components.boundaries import OpenBoundary
from mtabm.components.competing import Competing
from mtabm.components.hazard import Hazard
from mtabm.components.model import Model
from mtabm.components.nucleation import InstantNucleation, NoNucleation
from mtabm.components.waiting_times import ExponentialWait
from mtabm.errors import InputError, TheoryError


class Constants(NamedTuple):
    """All of a covered model but its catastrophe."""

    growth_speed: float
    shrink_speed: float
    rescue_rate: float
    nucleation_wait: float  # the mean time that a site stays empty; 0 for instant nucleation


def constants_of(model: Model) -> Constants:
    """The model's constants, or a `TheoryError` that says why the theory does not cover it."""
    if not isinstance(model, Model):
        raise InputError(f"Theory takes a Model, with speeds and a catastrophe, not {model!r}.")
    if type(model.boundary).wall_positions is not OpenBoundary.wall_positions:
        _refuse(f"it has a wall ({type(model.boundary).__name__})", "an open boundary")
    if model.pause is not None and model.pause.enter_rate > 0:
        _refuse("its filaments pause", "filaments that only grow and shrink")
    if model.pool is not None:
        _refuse("its sites share a tubulin pool", "a constant growth speed")
    if others := [name for name in model.catastrophe.arguments if name != "age"]:
        _refuse(
            f"{type(model.catastrophe).__name__}.hazard depends on {' and '.join(others)}",
            "a catastrophe hazard of age alone",
        )
    rescue, nucleation = _constant_rate(model.rescue), _constant_rate(model.nucleation)
    if rescue is None or rescue == math.inf:
        _refuse(
            f"its rescue ({type(model.rescue).__name__}) is not a constant, finite rate",
            "ConstantRescue",
        )
    if not nucleation:
        fault = "is not a constant rate" if nucleation is None else "never refills a site"
        _refuse(
            f"its nucleation ({type(model.nucleation).__name__}) {fault}",
            "InstantNucleation, or PoissonNucleation at a positive rate",
        )
    return Constants(model.growth_speed, model.shrink_speed, rescue, 1 / nucleation)


def _constant_rate(hazard: Hazard) -> float | None:
    """The rate, if the hazard is sure to be constant. Its class is no proof: subclasses differ."""
    function = getattr(hazard.hazard, "__func__", None)
    if isinstance(hazard, Competing) and function is Competing.hazard:
        rates = [_constant_rate(cause) for cause in hazard.causes]
        return None if None in rates else sum(rate or 0.0 for rate in rates)
    if function in (ExponentialWait.hazard, InstantNucleation.hazard) or not hazard.arguments:
        return float(hazard.hazard_at())
    return 0.0 if function is NoNucleation.hazard else None


def _refuse(reason: str, needed: str) -> NoReturn:
    raise TheoryError(
        f"The exact theory does not cover this model, because {reason}. It needs {needed}. "
        "Simulate the model instead, from zero length and with a burn-in."
    )
