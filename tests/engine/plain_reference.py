"""A small fixed-step simulation in numpy, which shares nothing with the engine.

It is the independent calculation for models that have no formula. Rates are taken in the middle
of each step, so at its dt the bias is well below its standard error.
"""

import numpy as np

import mtabm as mt

G, S, E, P, W = 1, -1, 0, 2, 3


def reference_lengths(model, times, changes=(), sites=6000, copies=1, dt=0.02, seed=99):
    """The mean length of existing filaments at each time, and its standard error.

    With a pool, `copies` pools of `sites` each give the error.
    """
    rng, shape = np.random.default_rng(seed), (copies, sites)
    state = np.full(shape, G)
    length, age, growth_age = np.zeros((3, *shape))
    means, errors, models = [], [], {round(time / dt): each for time, each in changes}
    for step in range(round(max(times) / dt)):
        model = models.get(step, model)
        pause = model.pause or mt.Pause(0, 0)
        wall = model.boundary.wall_positions(sites)
        contact = model.boundary.contact_catastrophe()
        speed = np.full(shape, model.growth_speed)
        if model.pool:
            speed *= 1 - length.sum(axis=1, keepdims=True) / model.pool.total_length
        moved = np.where(state == G, speed, np.where(state == S, -model.shrink_speed, 0)) * dt

        rate = np.where(state == P, pause.catastrophe_rate, 0.0)
        hazards = {G: model.catastrophe, S: model.rescue, E: model.nucleation, W: contact}
        for each, hazard in hazards.items():
            if hazard is not None and (here := state == each).any():
                rate[here] = hazard.hazard_at(
                    age=(growth_age if each == G else age)[here] + dt / 2,
                    length=np.maximum(length + moved / 2, 0)[here],
                    time=(step + 0.5) * dt,
                    growth_speed=speed[here],
                )
        other = np.where(state == G, pause.enter_rate, np.where(state == P, pause.resume_rate, 0))
        draw = rng.random(shape)
        switches = draw < -np.expm1(-rate * dt)
        toggles = ~switches & (draw > np.exp(-other * dt))

        length += moved
        new = np.where(switches, np.where((state == S) | (state == E), G, S), state)
        new = np.where(toggles, np.where(state == G, P, G), new)
        new[(state == S) & (length <= 0)] = E
        new[(new == G) & (state == G) & (length >= wall)] = S if contact is None else W
        length = np.clip(length, 0, wall)
        growth_age = np.where((state == S) | (state == E), 0, growth_age + dt * (state == G))
        age, state = np.where(new == state, age + dt, 0), new

        if any(round(time / dt) == step + 1 for time in times):
            samples = length[state != E]
            if copies > 1:
                samples = length.sum(axis=1) / (state != E).sum(axis=1)
            means.append(samples.mean())
            errors.append(samples.std(ddof=1) / np.sqrt(samples.size))
    return np.array(means), np.array(errors)
