"""Switches by thinning, for hazards whose future depends on what the other sites will do.

Candidates come at a rate that bounds the hazard, and each is accepted with probability
hazard/bound. That is exact as long as the bound holds, which is checked at every candidate.
"""

import math
from typing import Any

import numpy as np

from mtabm.components.base import Floats
from mtabm.engine.causes import total_rate
from mtabm.engine.features import AGE, LENGTH, SPEED, TIME
from mtabm.engine.jit import inlined, subroutine
from mtabm.engine.pool.clock import speed_range
from mtabm.engine.quadrature import distance_to_knot
from mtabm.engine.rules import Rules, causes_in, knots_along, law_of
from mtabm.engine.sites import CANDIDATE, FAULT, GROWING
from mtabm.engine.streams import exponential, uniform

MARGIN = 1.5  # of the bound over the largest sampled rate
MOST_CANDIDATES = 3.0  # expected within one look ahead
SAMPLES = 5  # along each argument: both ends, and the middle or a knot with its two sides


def new_scratch() -> Floats:
    return np.empty((4, SAMPLES))


@subroutine
def propose(
    site: Any, pool: Any, rules: Rules, capacity: float, sites: int, samples: Floats
) -> tuple[float, int]:
    """Set the site's bound, and return the wait to its next candidate or to the bound's end."""
    law = law_of(rules, site.state)
    ahead = min(max(law.typical_wait, site.age) / 2, law.longest_step / 2, site.wait)
    shortest = 1e-12 * (law.typical_wait + site.since)
    while True:
        slowest, fastest = speed_range(pool, rules, capacity, sites, ahead)
        shortest_length = max(site.length + min(law.velocity, 0.0) * ahead, 0.0)
        longest_length = site.length
        if site.state == GROWING:
            longest_length = max(min(site.length + fastest * ahead, site.wall), site.length)
        counts = (
            _place_samples(rules, law, AGE, site.age, site.age + ahead, samples),
            _place_samples(rules, law, LENGTH, shortest_length, longest_length, samples),
            _place_samples(rules, law, TIME, site.since, site.since + ahead, samples),
            _place_samples(rules, law, SPEED, slowest, fastest, samples),
        )
        largest = _largest_rate(causes_in(rules, law), samples, counts)
        site.bound = MARGIN * largest
        if min(counts) > 0 and site.bound * ahead <= MOST_CANDIDATES:
            break
        if ahead <= shortest:
            if min(counts) == 0 or math.isnan(largest):
                return 0.0, FAULT
            # A rate this large is a certain switch, unless it is only the pole at age 0.
            return 0.0, FAULT if site.age == 0 else law.switch_to
        ahead /= 2
    wait = exponential(site) / site.bound
    return (wait, CANDIDATE) if wait < ahead else (ahead, site.state)


@inlined
def decide(site: Any, rules: Rules, speed: float) -> int:
    """The state that follows a candidate, or FAULT if the bound did not hold."""
    law = law_of(rules, site.state)
    rate = total_rate(causes_in(rules, law), site.age, site.length, site.since, speed)
    if not rate <= site.bound:
        return FAULT
    return law.switch_to if uniform(site) * site.bound < rate else site.state


@subroutine
def _place_samples(
    rules: Rules, law: Any, axis: int, low: float, high: float, samples: Floats
) -> int:
    """Choose values of one argument, and return their number: 0 if the range has several knots."""
    samples[axis, 0] = low
    if not law.takes[axis] or high == low:
        return 1
    samples[axis, 1], samples[axis, 2] = high, (low + high) / 2
    knots = knots_along(rules, law, axis)
    knot = low + distance_to_knot(knots, low, True)
    if knot >= high:
        return 3
    if knot + distance_to_knot(knots, knot, True) < high:
        return 0
    samples[axis, 2], samples[axis, 3] = knot * (1 - 1e-12), knot * (1 + 1e-12)
    samples[axis, 4] = (knot + high) / 2
    return SAMPLES


@inlined
def _largest_rate(causes: np.ndarray, samples: Floats, counts: tuple[int, ...]) -> float:
    largest = 0.0
    for age in samples[AGE, : counts[AGE]]:
        for length in samples[LENGTH, : counts[LENGTH]]:
            for time in samples[TIME, : counts[TIME]]:
                for speed in samples[SPEED, : counts[SPEED]]:
                    rate = total_rate(causes, age, length, time, speed)
                    if math.isnan(rate):
                        return rate
                    largest = max(largest, rate)
    return largest
