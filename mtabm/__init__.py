"""Exact agent-based models of microtubule dynamic instability, in µm and minutes.

Each name is imported when first used, so that `mtabm --help` waits for no heavy library.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mtabm.version import __version__ as __version__

_NAMES_BY_MODULE = {
    "components.base": ["parameter"],
    "components.boundaries": ["BoundaryPolicy", "CatastropheWall", "OpenBoundary", "StallingWall"],
    "components.catastrophe": [
        "CatastropheModel",
        "CompetingCatastrophes",
        "ConstantCatastrophe",
        "ExponentialAging",
        "GammaMultistep",
        "LengthDependentCatastrophe",
        "LinearAging",
        "TabulatedCatastrophe",
    ],
    "components.model": ["Model", "Pause", "TubulinPool"],
    "components.nucleation": [
        "InstantNucleation",
        "NoNucleation",
        "NucleationPolicy",
        "PoissonNucleation",
    ],
    "components.rescue": ["CompetingRescues", "ConstantRescue", "GammaRescue", "RescueModel"],
    "components.state": ["State"],
    "engine.segments": ["Segments"],
    "errors": ["InputError", "MtabmError", "MtabmWarning", "TheoryError"],
    "files.lifetimes": ["read_lifetimes"],
    "files.results": ["load"],
    "fitting": ["Fit", "fit"],
    "observers.autocorrelations": [
        "LengthAutocorrelation",
        "StateAutocorrelation",
        "VelocityAutocorrelation",
    ],
    "observers.base": ["Observer"],
    "observers.distributions": ["AgeDistribution", "CatastropheTimes", "LengthDistribution"],
    "observers.first_passage": ["FirstPassageTimes"],
    "observers.time_course": ["TimeCourse"],
    "observers.trajectories": ["Trajectories"],
    "plugins": ["hookimpl", "register_plugin"],
    "simulation.population": ["Microtubule", "Population"],
    "simulation.result": ["Result"],
    "simulation.simulate": ["Interrupted", "simulate"],
    "simulation.simulation": ["Simulation"],
    "sweeps.sweep": ["sweep"],
    "theory": ["Theory"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
__all__ = sorted(_MODULE_OF)

if TYPE_CHECKING:
    from mtabm.components.base import parameter as parameter
    from mtabm.components.boundaries import BoundaryPolicy as BoundaryPolicy
    from mtabm.components.boundaries import CatastropheWall as CatastropheWall
    from mtabm.components.boundaries import OpenBoundary as OpenBoundary
    from mtabm.components.boundaries import StallingWall as StallingWall
    from mtabm.components.catastrophe import CatastropheModel as CatastropheModel
    from mtabm.components.catastrophe import CompetingCatastrophes as CompetingCatastrophes
    from mtabm.components.catastrophe import ConstantCatastrophe as ConstantCatastrophe
    from mtabm.components.catastrophe import ExponentialAging as ExponentialAging
    from mtabm.components.catastrophe import GammaMultistep as GammaMultistep
    from mtabm.components.catastrophe import (
        LengthDependentCatastrophe as LengthDependentCatastrophe,
    )
    from mtabm.components.catastrophe import LinearAging as LinearAging
    from mtabm.components.catastrophe import TabulatedCatastrophe as TabulatedCatastrophe
    from mtabm.components.model import Model as Model
    from mtabm.components.model import Pause as Pause
    from mtabm.components.model import TubulinPool as TubulinPool
    from mtabm.components.nucleation import InstantNucleation as InstantNucleation
    from mtabm.components.nucleation import NoNucleation as NoNucleation
    from mtabm.components.nucleation import NucleationPolicy as NucleationPolicy
    from mtabm.components.nucleation import PoissonNucleation as PoissonNucleation
    from mtabm.components.rescue import CompetingRescues as CompetingRescues
    from mtabm.components.rescue import ConstantRescue as ConstantRescue
    from mtabm.components.rescue import GammaRescue as GammaRescue
    from mtabm.components.rescue import RescueModel as RescueModel
    from mtabm.components.state import State as State
    from mtabm.engine.segments import Segments as Segments
    from mtabm.errors import InputError as InputError
    from mtabm.errors import MtabmError as MtabmError
    from mtabm.errors import MtabmWarning as MtabmWarning
    from mtabm.errors import TheoryError as TheoryError
    from mtabm.files.lifetimes import read_lifetimes as read_lifetimes
    from mtabm.files.results import load as load
    from mtabm.fitting import Fit as Fit
    from mtabm.fitting import fit as fit
    from mtabm.observers.autocorrelations import LengthAutocorrelation as LengthAutocorrelation
    from mtabm.observers.autocorrelations import StateAutocorrelation as StateAutocorrelation
    from mtabm.observers.autocorrelations import VelocityAutocorrelation as VelocityAutocorrelation
    from mtabm.observers.base import Observer as Observer
    from mtabm.observers.distributions import AgeDistribution as AgeDistribution
    from mtabm.observers.distributions import CatastropheTimes as CatastropheTimes
    from mtabm.observers.distributions import LengthDistribution as LengthDistribution
    from mtabm.observers.first_passage import FirstPassageTimes as FirstPassageTimes
    from mtabm.observers.time_course import TimeCourse as TimeCourse
    from mtabm.observers.trajectories import Trajectories as Trajectories
    from mtabm.plugins import hookimpl as hookimpl
    from mtabm.plugins import register_plugin as register_plugin
    from mtabm.simulation.population import Microtubule as Microtubule
    from mtabm.simulation.population import Population as Population
    from mtabm.simulation.result import Result as Result
    from mtabm.simulation.simulate import Interrupted as Interrupted
    from mtabm.simulation.simulate import simulate as simulate
    from mtabm.simulation.simulation import Simulation as Simulation
    from mtabm.sweeps.sweep import sweep as sweep
    from mtabm.theory import Theory as Theory
else:

    def __getattr__(name: str) -> Any:
        if name == "testing":
            return importlib.import_module("mtabm.testing")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'mtabm' has no attribute {name!r}", name=name)
        value = globals()[name] = getattr(
            importlib.import_module(f"mtabm.{_MODULE_OF[name]}"), name
        )
        return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
