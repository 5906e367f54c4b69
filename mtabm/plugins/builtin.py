"""The built-in classes, registered as any plugin's are."""

import mtabm as mt
from mtabm.plugins.hooks import hookimpl


@hookimpl
def mtabm_catastrophe_models() -> list[type]:
    return [
        mt.ConstantCatastrophe,
        mt.ExponentialAging,
        mt.LinearAging,
        mt.GammaMultistep,
        mt.LengthDependentCatastrophe,
        mt.TabulatedCatastrophe,
        mt.CompetingCatastrophes,
    ]


@hookimpl
def mtabm_rescue_models() -> list[type]:
    return [mt.ConstantRescue, mt.GammaRescue, mt.CompetingRescues]


@hookimpl
def mtabm_nucleation_policies() -> list[type]:
    return [mt.InstantNucleation, mt.PoissonNucleation, mt.NoNucleation]


@hookimpl
def mtabm_boundary_policies() -> list[type]:
    return [mt.OpenBoundary, mt.CatastropheWall, mt.StallingWall]


@hookimpl
def mtabm_observers() -> list[type]:
    return [
        mt.LengthDistribution,
        mt.AgeDistribution,
        mt.CatastropheTimes,
        mt.LengthAutocorrelation,
        mt.VelocityAutocorrelation,
        mt.StateAutocorrelation,
        mt.TimeCourse,
        mt.Trajectories,
        mt.FirstPassageTimes,
    ]
