"""The growth clock that all growing filaments follow, in closed form between events.

With f the free share of the pool, df/dt = refill − drain·f, and the clock runs at growth_speed·f.
"""

import math
from typing import Any

from mtabm.engine.jit import inlined, subroutine
from mtabm.engine.rules import Rules


@subroutine
def pool_after(pool: Any, rules: Rules, capacity: float, wait: float) -> tuple[float, float]:
    """The free share and the clock this long after the pool's last event."""
    drain = pool.growing * rules.growth_speed / capacity
    refill = pool.shrinking * rules.shrink_speed / capacity
    x = drain * wait
    # first = (1 − e^−x)/x and second = (1 − first)/x, which cancel badly for small x.
    if x < 1e-3:
        second = 1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120)))
        first = 1 - x * second
        kept = 1 - x * first
    else:
        first = -math.expm1(-x) / x
        second = (1 - first) / x
        kept = math.exp(-x)
    free = min(pool.free * kept + refill * wait * first, 1.0)
    return free, pool.clock + rules.growth_speed * wait * (
        pool.free * first + refill * wait * second
    )


@subroutine
def wait_for_clock(pool: Any, rules: Rules, capacity: float, reading: float) -> float:
    """How long after its last event the pool's clock shows this reading; inf if it never does."""
    distance = reading - pool.clock
    if distance <= 0:
        return 0.0
    if pool.shrinking == 0 and distance * pool.growing >= pool.free * capacity:
        return math.inf
    # The clock is convex or concave throughout, so Newton's method closes in from one side.
    drain = pool.growing * rules.growth_speed / capacity
    settled = min(pool.shrinking * rules.shrink_speed / capacity / drain, 1.0)
    wait = distance / (rules.growth_speed * max(pool.free, settled))
    for _ in range(100):
        free, clock = pool_after(pool, rules, capacity, wait)
        if abs(reading - clock) <= 4e-16 * reading:
            break
        wait += (reading - clock) / (rules.growth_speed * free)
    return wait


@inlined
def speed_range(
    pool: Any, rules: Rules, capacity: float, sites: int, wait: float
) -> tuple[float, float]:
    """The growth speeds that are possible within this wait, whatever the sites do."""
    slowest = pool.free * math.exp(-sites * rules.growth_speed / capacity * wait)
    fastest = min(pool.free + sites * rules.shrink_speed / capacity * wait, 1.0)
    return rules.growth_speed * slowest, rules.growth_speed * fastest
