"""The rules that every site's history must obey."""

import math

import numpy as np

import mtabm as mt
from mtabm import State

SITES = 16


def history(model, duration, seed, **settings):
    """Every event of every site."""
    result = mt.simulate(
        model,
        SITES,
        duration=duration,
        seed=seed,
        observers=[mt.Trajectories(SITES)],
        pool_copies=2,
        threads=1,
        **settings,
    )
    return result["trajectories"]


def legal_switches(model):
    """For each pair of states that may follow one another, the only length for it, or None."""
    switches = {(State.GROWING, State.SHRINKING): None}
    if not isinstance(model.rescue, mt.ConstantRescue) or model.rescue.rate > 0:
        switches[State.SHRINKING, State.GROWING] = None
    if isinstance(model.nucleation, mt.InstantNucleation):
        switches.setdefault((State.SHRINKING, State.GROWING), 0.0)
    else:
        switches[State.SHRINKING, State.EMPTY] = 0.0
    if isinstance(model.nucleation, mt.PoissonNucleation):
        switches[State.EMPTY, State.GROWING] = 0.0
    if isinstance(model.boundary, mt.StallingWall):
        switches[State.GROWING, State.STALLED] = model.boundary.position
        switches[State.STALLED, State.SHRINKING] = model.boundary.position
    if model.pause is not None:
        switches[State.GROWING, State.PAUSED] = switches[State.PAUSED, State.GROWING] = None
        if model.pause.catastrophe_rate > 0:
            switches[State.PAUSED, State.SHRINKING] = None
    return switches


def check_history(model, events):
    site, time, length, state = (events[n].values for n in ("site", "time", "length", "state"))
    wall = getattr(model.boundary, "position", math.inf)
    assert np.all((length >= 0) & (length <= wall)), "a length is out of bounds"

    before = np.flatnonzero(site[1:] == site[:-1])
    assert before.size >= SITES, "too little happened"
    elapsed, gained = np.diff(time)[before], np.diff(length)[before]
    assert np.all(elapsed >= 0), "time ran backwards"
    growing, shrinking = (state[before] == each for each in (State.GROWING, State.SHRINKING))
    most = (model.growth_speed * growing - model.shrink_speed * shrinking) * elapsed
    least = most if model.pool is None else np.minimum(most, 0)  # a pool slows growth
    rounding = 1e-12 * max(model.growth_speed, model.shrink_speed) * time.max()
    assert np.all((least - rounding <= gained) & (gained <= most + rounding)), "a length jumped"

    legal = legal_switches(model)
    for old, new, place in zip(state[before], state[before + 1], length[before + 1], strict=True):
        assert (old, new) in legal, f"illegal switch: {State(old).name} to {State(new).name}"
        assert legal[old, new] in (None, place), f"misplaced switch to {State(new).name}"
