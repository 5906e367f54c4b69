"""One point of a sweep, as a task that runs the same here and on a worker."""

from typing import Any

import attrs

from mtabm.components.model import Model
from mtabm.errors import MtabmError, collecting_warnings
from mtabm.observers.base import Observer
from mtabm.simulation.result import Result
from mtabm.simulation.settings import Change, Settings
from mtabm.simulation.simulation import Simulation
from mtabm.sweeps.grid import Grid, Place


@attrs.frozen
class Plan:
    """All that decides the result of a sweep."""

    model: Model
    grid: Grid
    settings: Settings
    changes: list[Change]
    observers: list[Observer]

    def models_at(self, place: Place) -> tuple[Model, list[Change]]:
        changes = [(t, self.grid.model_at(model, place, self.model)) for t, model in self.changes]
        return self.grid.model_at(self.model, place), changes

    def simulation_at(self, place: Place, **running: Any) -> Simulation:
        model, changes = self.models_at(place)
        seed = self.grid.seed_at(self.settings.seed, place)
        settings: dict[str, Any] = attrs.asdict(self.settings) | {"seed": seed}
        return Simulation(model, **settings, changes=changes, observers=self.observers, **running)


def run_point(plan: Plan, place: Place, threads: int | None) -> Result | str:
    """The point's result, with any warnings in its description; or the text of its error."""
    try:
        with collecting_warnings() as warnings:
            result = plan.simulation_at(place, threads=threads, progress=False).finish()
    except Exception as error:
        return error_text(error)
    # Without the model object, whose class a worker may not be able to send back.
    return Result(result, result.description | {"warnings": warnings})


def error_text(error: BaseException) -> str:
    return str(error) if isinstance(error, MtabmError) else f"{type(error).__name__}: {error}"
