"""What the engine knows about each site: its last event, and the next one that is planned."""

from typing import Any, Self

import attrs
import numpy as np

from mtabm.components.state import State
from mtabm.engine.jit import inlined
from mtabm.engine.streams import seed_streams

GROWING, SHRINKING, EMPTY = int(State.GROWING), int(State.SHRINKING), int(State.EMPTY)
PAUSED, STALLED = int(State.PAUSED), int(State.STALLED)
# Two more things that can be planned. A plan to enter the present state is a plan to plan again.
FAULT = 10  # the hazard is no valid rate there
CANDIDATE = 11  # a switch that thinning may yet turn down

SITE = np.dtype(
    [
        ("since", "f8"),  # time of the last event
        ("length", "f8"),  # at that time
        ("age", "f8"),  # at that time
        ("wait", "f8"),  # from the last event to the planned one
        ("next_length", "f8"),
        ("switch_age", "f8"),  # age at which the hazards of age alone end this state
        ("held_age", "f8"),  # age and switch_age of the growth that a pause or stall interrupted
        ("held_switch_age", "f8"),
        ("next_growing", "f8"),  # switch_age for the next stay in each state, drawn ahead
        ("next_shrinking", "f8"),
        ("next_empty", "f8"),
        ("wall", "f8"),
        ("clock", "f8"),  # in a pool: the growth clock at the last event
        ("bound", "f8"),  # in a pool: on the hazard, until the planned event
        ("counter", "u8"),
        ("increment", "u8"),
        ("state", "i1"),
        ("planned", "i1"),
    ],
    align=True,
)
POOL = np.dtype(
    [
        ("time", "f8"),  # of the last event at any site
        ("free", "f8"),  # share of the tubulin that is in no filament
        ("clock", "f8"),  # how far a filament would have grown had it never stopped
        ("growing", "i8"),
        ("shrinking", "i8"),
    ]
)


@attrs.frozen(eq=False)
class Cohort:
    """Sites with consecutive numbers that are simulated together."""

    first_site: int
    sites: np.ndarray
    pool: np.ndarray  # one record if the sites share a pool, else none

    @classmethod
    def newborn(cls, first_site: int, count: int, seed: int, *, pooled: bool) -> Self:
        """Sites that all start to grow at time 0. A scheduler must adopt them before they run."""
        sites = np.zeros(count, SITE)
        sites["state"] = GROWING
        seed_streams(sites, seed, first_site)
        return cls(first_site, sites, np.zeros(int(pooled), POOL))

    def copy(self) -> Self:
        # As bytes, because numpy copies records field by field.
        sites = self.sites.view(np.uint8).copy().view(SITE)
        return attrs.evolve(self, sites=sites, pool=self.pool.copy())


@inlined
def move_to_event(site: Any) -> None:
    site.since += site.wait
    site.age += site.wait
    site.length = site.next_length


@inlined
def is_halted(state: int) -> bool:
    """Whether growth is interrupted, and would carry on from its held age."""
    return state >= PAUSED
