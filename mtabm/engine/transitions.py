"""What both exact schedulers do at an event: change state, and plan what needs no growth speed."""

from typing import Any

from mtabm.engine.jit import inlined
from mtabm.engine.quantiles import draw_switch_age
from mtabm.engine.registers import rarely
from mtabm.engine.rules import Rules, law_of
from mtabm.engine.sites import EMPTY, GROWING, PAUSED, SHRINKING, STALLED, is_halted
from mtabm.engine.streams import exponential, uniform


@inlined
def enter(site: Any, state: int, rules: Rules) -> None:
    """Put the site in a state. Its age restarts, unless growth resumes or the state is the same."""
    previous, site.state = site.state, state
    if state == GROWING and is_halted(previous):
        site.age, site.switch_age = site.held_age, site.held_switch_age
    elif state != previous:
        if is_halted(state):
            site.held_age, site.held_switch_age = site.age, site.switch_age
        site.age = 0.0
        site.switch_age = take_switch_age(site, state, rules)


@inlined
def take_switch_age(site: Any, state: int, rules: Rules) -> float:
    """A fresh switching age. The common states are one draw ahead, so that nothing waits for it."""
    age = draw_switch_age(site, rules.table, law_of(rules, state).first_row)
    if state == GROWING:
        age, site.next_growing = site.next_growing, age
    elif state == SHRINKING:
        age, site.next_shrinking = site.next_shrinking, age
    elif state == EMPTY:
        age, site.next_empty = site.next_empty, age
    return age


@inlined
def plan_by_age(site: Any, rules: Rules) -> None:
    """Plan the first of: the switch at `switch_age`, a pause, and shrinking to nothing."""
    site.wait = max(site.switch_age - site.age, 0.0)
    site.next_length = site.length
    if site.state == GROWING:
        site.planned = SHRINKING
        if rarely(rules.pause_rate > 0):
            plan_if_sooner(site, exponential(site) / rules.pause_rate, PAUSED)
    elif site.state == SHRINKING:
        site.next_length = site.length - rules.shrink_speed * site.wait
        if rarely(site.next_length > 0):
            site.planned = GROWING
        else:
            site.wait = site.length / rules.shrink_speed
            site.planned, site.next_length = rules.at_zero, 0.0
    elif site.state == PAUSED:
        site.planned = GROWING if uniform(site) < rules.resume_share else SHRINKING
    elif site.state == STALLED:
        site.planned = SHRINKING
        # A change of model can take the wall away, or make it one where nothing stalls.
        if site.length < site.wall:
            site.wait, site.planned = 0.0, GROWING
        elif rules.at_wall != STALLED:
            site.wait = 0.0
    else:
        site.planned = GROWING


@inlined
def plan_if_sooner(site: Any, wait: float, state: int) -> bool:
    sooner = wait < site.wait
    if sooner:
        site.wait, site.planned = wait, state
    return sooner
