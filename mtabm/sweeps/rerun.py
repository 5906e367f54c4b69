"""Repeats a run, or one point of a sweep, from the description in its result."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from mtabm.components.base import Component
from mtabm.errors import InputError
from mtabm.simulation.result import Result
from mtabm.simulation.simulation import Simulation
from mtabm.sweeps.grid import Grid
from mtabm.sweeps.points import Plan


def rerun(
    description: Mapping[str, Any], point: Mapping[str, Any] | None, using: Iterable[Component]
) -> Result:
    from mtabm.files.components import restore_run

    model, changes, observers, settings = restore_run(description, using)
    if "sweep" in description:
        grid = Grid.from_description(description["sweep"])
        plan = Plan(model, grid, settings, changes, observers)
        return plan.simulation_at(grid.place_of(point or {})).finish()
    if point:
        raise InputError("This result is no sweep, so it has no points. Call rerun() alone.")
    simulation = Simulation(model, **attrs.asdict(settings), changes=changes, observers=observers)
    simulation.advance(description["time"])
    return simulation.result()
