"""A whole sweep in one call."""

import concurrent.futures as futures
import contextlib
import inspect
import itertools
import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from typing import Any

import attrs

from mtabm.components.checks import checked_number
from mtabm.components.description import describe
from mtabm.components.model import Model
from mtabm.engine.selection import scheduler_for
from mtabm.errors import InputError, suggest, warn
from mtabm.observers.base import Observer
from mtabm.simulation import pilot
from mtabm.simulation.description import describe_run
from mtabm.simulation.lineup import Lineup, checked_observers
from mtabm.simulation.progress import ProgressBar
from mtabm.simulation.result import Result
from mtabm.simulation.settings import Settings, checked_changes, checked_model
from mtabm.simulation.simulate import simulate
from mtabm.simulation.workers import as_executor, thread_count
from mtabm.sweeps.fingerprint import code_digest
from mtabm.sweeps.grid import REPLICATE, Grid, Place
from mtabm.sweeps.points import Plan, error_text, run_point

MOST_TRIALS = 24
MOST_PENDING = 2000  # tasks handed to an executor at one time


def sweep(
    model: Model,
    grid: Mapping[str, Iterable[Any]],
    executor: Any = None,
    *,
    replicates: int = 1,
    out: str | os.PathLike[str] | None = None,
    **simulate_arguments: Any,
) -> Result:
    """Simulate every combination of some parameters, into datasets with a dimension for each.

    Each point has its own seed, kept as the coordinate `seed`, and `Result.rerun` repeats it alone.
    A point that fails is NaN, is named in a warning, and is listed in `Result.failures`.

    Args:
        model: The model in which the swept values are replaced.
        grid: Values by dotted name, such as `{"catastrophe.aging_rate": [0.05, 0.5]}`.
        executor: A `dask.distributed.Client`, which gives the same bits. None uses the cores here.
        replicates: Above 1, each point runs so many times, along the dimension `replicate`.
        out: A folder in which points are stored as they finish. A rerun does only the rest, and
            refuses a folder that holds points of another sweep.
        simulate_arguments: Any of those of `simulate`; `duration` is required.
    """
    from mtabm.files.points import PointStore

    given, store = _with_defaults(simulate_arguments), PointStore(out)
    if given["seed"] is None:
        given["seed"] = store.stored_seed()
    settings = Settings(**{field.name: given[field.name] for field in attrs.fields(Settings)})
    plan = Plan(
        model=checked_model(model),
        grid=Grid.checked(model, grid, replicates),
        settings=settings,
        changes=checked_changes(given["changes"], model, settings.end_time),
        observers=checked_observers(given["observers"]),
    )
    executor, threads = as_executor(executor), thread_count(given["threads"])
    plan = attrs.evolve(plan, observers=_prepared_for_all(plan))
    description = _described(plan)
    users_parts = [model, plan.changes, plan.observers, *plan.grid.values.values()]
    store.claim(description | {"code": code_digest(users_parts)})

    places = list(plan.grid.places())
    outcomes: dict[int, Result | str] = dict(store.finished(len(places)))
    to_do = {index: place for index, place in enumerate(places) if index not in outcomes}
    running = (
        _run_here(plan, to_do, threads) if executor is None else _run_on(executor, plan, to_do)
    )
    with ProgressBar("Sweeping", given["progress"]) as bar, contextlib.closing(running):
        for index, outcome in running:
            outcomes[index] = outcome
            if isinstance(outcome, Result):
                store.keep(index, outcome)
            bar.show(len(outcomes) / len(places))
    return _joined(plan, places, [outcomes[index] for index in range(len(places))], description)


def _with_defaults(arguments: Mapping[str, Any]) -> dict[str, Any]:
    parameters = inspect.signature(simulate).parameters
    defaults = {name: each.default for name, each in parameters.items() if name != "model"}
    for name in arguments:
        if name not in defaults:
            raise InputError(f"sweep takes no {name!r}. {suggest(name, [*defaults, 'replicates'])}")
    checked_number(arguments.get("duration"), "duration", "min")
    return defaults | dict(arguments)


def _prepared_for_all(plan: Plan) -> list[Observer]:
    """The observers with ranges that suit the whole grid, so that all points share their bins."""
    sizes = {key: size for key, size in plan.grid.sizes.items() if key != REPLICATE}
    # The extremes are usually at the corners. A grid with room to spare is tried in between too.
    per_key = max(int(MOST_TRIALS ** (1 / max(len(sizes), 1))), 2)
    tried = [sorted({i * (n - 1) // (per_key - 1) for i in range(per_key)}) for n in sizes.values()]
    scales, errors = [], []
    for indices in itertools.islice(itertools.product(*tried), 8 * MOST_TRIALS):
        try:
            model, changes = plan.models_at(dict(zip(sizes, indices, strict=True)))
            for each in [model, *(change[1] for change in changes)]:
                scales.append(pilot.measure_scales(scheduler_for(each), plan.settings))
        except Exception as error:  # the point will be reported when it runs
            errors.append(error)
    if not scales:
        try:
            scales.append(pilot.measure_scales(scheduler_for(plan.model), plan.settings))
        except InputError:
            raise errors[0] from None
    return [observer.prepare(pilot.widest(scales)) for observer in plan.observers]


def _described(plan: Plan) -> dict[str, Any]:
    run = describe_run(plan.model, plan.changes, Lineup(plan.observers), plan.settings)
    return run | {"time": plan.settings.end_time, "sweep": plan.grid.described()}


Outcomes = Generator[tuple[int, Result | str], None, None]


def _run_here(plan: Plan, places: Mapping[int, Place], threads: int) -> Outcomes:
    for index, place in places.items():
        yield index, run_point(plan, place, threads)


def _run_on(executor: futures.Executor, plan: Plan, places: Mapping[int, Place]) -> Outcomes:
    waiting = iter(places.items())
    pending: dict[futures.Future[Result | str], int] = {}
    try:
        while True:
            for index, place in itertools.islice(waiting, MOST_PENDING - len(pending)):
                pending[executor.submit(run_point, plan, place, 1)] = index
            if not pending:
                return
            # A wait without a time-out cannot be interrupted on Windows.
            for future in futures.wait(pending, 0.1).done:
                try:
                    outcome = future.result()
                except (Exception, futures.CancelledError) as error:  # it killed its workers, say
                    outcome = error_text(error)
                yield pending.pop(future), outcome
    finally:
        for future in pending:
            future.cancel()


def _joined(
    plan: Plan,
    places: Sequence[Place],
    outcomes: Sequence[Result | str],
    description: dict[str, Any],
) -> Result:
    from mtabm.sweeps.stacking import stacked

    seeds = [plan.grid.seed_at(plan.settings.seed, place) for place in places]
    failures, warnings = [], []
    for place, seed, outcome in zip(places, seeds, outcomes, strict=True):
        values = plan.grid.parameters_at(place)
        point = {"parameters": {key: describe(each) for key, each in values.items()}, "seed": seed}
        if isinstance(outcome, str):
            failures.append(point | {"error": outcome})
        else:
            warnings += [point | {"warning": text} for text in outcome.description["warnings"]]
    if len(failures) == len(places):
        raise InputError(f"Every point of the sweep failed. {_first_of(failures, 'error')}")
    if failures:
        warn(
            f"{len(failures)} of {len(places)} points failed and are NaN. The result keeps the "
            f"list of its failures. {_first_of(failures, 'error')}"
        )
    if warnings:
        warn(
            f"The points of the sweep gave {len(warnings)} warning(s), which the result's "
            f"description lists. {_first_of(warnings, 'warning')}"
        )
    coordinates = plan.grid.coordinates(plan.model)
    datasets = {
        name: stacked(
            [None if isinstance(o, str) else o[name] for o in outcomes], coordinates, seeds
        )
        for name in description["observers"]
    }
    return Result(datasets, description | {"failures": failures, "warnings": warnings}, plan.model)


def _first_of(reports: Sequence[Mapping[str, Any]], field: str) -> str:
    where = ", ".join(f"{key} = {value}" for key, value in reports[0]["parameters"].items())
    return f"At {where}: {reports[0][field]}"
