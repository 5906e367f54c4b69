"""Strategies for random valid models."""

import math

import attrs
import numpy as np
from hypothesis import strategies as st

import mtabm as mt


@attrs.frozen
class Weibull(mt.CatastropheModel):
    """A user's model, which has a hazard and no closed forms."""

    shape: float = mt.parameter()
    scale: float = mt.parameter("min")

    def hazard(self, age):
        return self.shape / self.scale * (age / self.scale) ** (self.shape - 1)


@attrs.frozen
class Maturing(mt.CatastropheModel):
    """A user's model in which the young are the most at risk."""

    rate: float = mt.parameter("1/min")
    excess: float = mt.parameter()

    def hazard(self, age):
        return self.rate * (1 + self.excess * np.exp(-2 * self.rate * age))


def spread(low, high):
    """Numbers spread evenly in the logarithm. `st.floats` would crowd them at the ends."""
    middle, reach = math.sqrt(low * high), math.sqrt(high / low)
    return st.integers(-100, 100).map(lambda step: middle * reach ** (step / 100))


seeds = st.integers(0, 2**62)
rates = spread(0.01, 100)
speeds = spread(0.1, 30)
speed_ratios = spread(0.05, 3)  # of growth to shrinking


def loads(highest=0.7):
    """Rescue rates as shares of the critical one."""
    return spread(0.1, highest) | st.just(0.0)


# Each takes a rate, which sets the time scale.
FAMILIES = {
    "constant": lambda rate: st.just(mt.ConstantCatastrophe(rate)),
    "exponential": lambda rate: spread(0.03, 30).map(
        lambda root: mt.ExponentialAging(rate * root, rate / root)
    ),
    "linear": lambda rate: (st.just(0.0) | spread(0.01, 1)).map(
        lambda offset: mt.LinearAging(rate**2, rate * offset)
    ),
    "gamma": lambda rate: spread(0.7, 12).map(lambda steps: mt.GammaMultistep(steps, rate * steps)),
    "weibull": lambda rate: spread(1, 4).map(lambda shape: Weibull(shape, 1 / rate)),
    "competing": lambda rate: spread(0.3, 3).map(
        lambda excess: Maturing(rate / 2, excess) + mt.LinearAging(rate**2 / 10)
    ),
}


def catastrophes(rate, families=tuple(FAMILIES)):
    return st.sampled_from(families).flatmap(lambda family: FAMILIES[family](rate))


def cycle_time(model):
    """The mean time (min) to grow and to shrink back, had there been no rescue."""
    return model.catastrophe.mean_time() * (1 + model.growth_speed / model.shrink_speed)


def with_load(model, load):
    """The model with this share of the critical rescue rate, v_s/(v_g·E[T])."""
    critical = model.shrink_speed / (model.growth_speed * model.catastrophe.mean_time())
    return attrs.evolve(model, rescue=mt.ConstantRescue(load * critical))


@st.composite
def solvable_models(draw, families=tuple(FAMILIES), load=None):
    """Models that the theory covers."""
    speed = draw(speeds)
    model = mt.Model(speed, speed / draw(speed_ratios), draw(catastrophes(draw(rates), families)))
    if not draw(st.booleans()):
        nucleation = mt.PoissonNucleation(draw(spread(0.5, 30)) / cycle_time(model))
        model = attrs.evolve(model, nucleation=nucleation)
    return with_load(model, draw(loads() if load is None else load))


@st.composite
def any_models(draw, pooled=None):
    """Models with every built-in part, with or without a steady state, and their time scale."""
    rate, speed, ratio = draw(rates), draw(speeds), draw(speed_ratios)
    pooled = draw(st.booleans()) if pooled is None else pooled
    near_rate = spread(rate / 4, rate * 4)
    near_length = spread(speed / rate / 3, speed / rate * 3)
    by_age = near_rate.flatmap(catastrophes)
    by_length = near_length.map(lambda length: mt.LengthDependentCatastrophe(rate / length))
    tabulated = st.lists(near_rate, min_size=3, max_size=3).map(
        lambda hazards: mt.TabulatedCatastrophe([0, 0.5 / rate, 2 / rate], hazards)
    )
    model = mt.Model(
        speed,
        speed / ratio,
        catastrophe=draw(
            by_age | by_length | tabulated | st.builds(lambda a, b: a + b, by_age, by_length)
        ),
        rescue=draw(
            st.builds(mt.ConstantRescue, near_rate | st.just(0.0))
            | st.builds(mt.GammaRescue, spread(1, 4), near_rate)
        ),
        nucleation=draw(
            st.builds(mt.PoissonNucleation, near_rate)
            | st.just(mt.InstantNucleation())
            | st.just(mt.NoNucleation())
        ),
        boundary=draw(
            st.just(mt.OpenBoundary())
            | st.builds(mt.CatastropheWall, near_length)
            | st.builds(mt.StallingWall, near_length, by_age)
        ),
        pause=draw(st.none() | st.builds(mt.Pause, near_rate, near_rate, near_rate | st.just(0.0))),
        pool=mt.TubulinPool(20 * draw(near_length)) if pooled else None,
    )
    return model, (1 + ratio) / rate
