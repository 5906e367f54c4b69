"""A run that can be advanced, inspected, changed and saved."""

import os
from collections.abc import Callable, Iterable
from typing import Any, Self

import attrs

from mtabm.components.base import Component
from mtabm.components.boundaries import walls_of
from mtabm.components.checks import checked_number
from mtabm.components.model import Model, hazards_of
from mtabm.engine.scheduler import Scheduler
from mtabm.engine.selection import scheduler_for
from mtabm.errors import InputError, warn
from mtabm.observers.base import Observer
from mtabm.observers.scales import Scales
from mtabm.simulation import groups, pilot, settling
from mtabm.simulation.description import describe_run
from mtabm.simulation.lineup import Lineup, checked_observers
from mtabm.simulation.moment import Moment
from mtabm.simulation.population import Population
from mtabm.simulation.progress import ProgressBar
from mtabm.simulation.result import Result
from mtabm.simulation.settings import LONGEST_RUN, Change, Settings, checked_changes, checked_model
from mtabm.simulation.workers import Threads, as_executor, run_each, thread_count

ROUNDS_PER_REMOTE_LEG = 16  # so that sending the sites costs little beside simulating them


class Simulation:
    """The run that `simulate` makes, step by step. It takes the same arguments; see there.

    Here `duration` may be left out. Neither the observers, the threads, nor the way the run is cut
    into `advance` calls changes its events. After Ctrl-C or an error it is whole, at `time`.
    """

    def __init__(
        self,
        model: Model,
        sites: int = 1000,
        *,
        duration: float | None = None,
        burn_in: float = 0.0,
        seed: int | None = None,
        observers: Iterable[Observer] | None = None,
        start: str = "zero_length",
        changes: Iterable[Change] = (),
        method: str = "exact",
        dt: float | None = None,
        pool_copies: int = 16,
        threads: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
    ) -> None:
        settings = Settings(
            sites=sites,
            duration=duration,
            burn_in=burn_in,
            seed=seed,
            start=start,
            method=method,
            dt=dt,
            pool_copies=pool_copies,
        )
        settings.all_sites(checked_model(model))
        coming = checked_changes(changes, model, settings.end_time)
        unprepared = checked_observers(observers)
        self._set_up(model, settings, threads, progress, executor)

        # Every planned model is tried now, so that a fault in one does not end a long run.
        trials = [self._try_out(each) for each in [model, *(change[1] for change in coming)]]
        scales = pilot.widest([scales for _, scales in trials])
        self._lineup = Lineup([observer.prepare(scales) for observer in unprepared])
        scheduler, first_scales = trials[0]
        newborn = groups.new_groups(model, settings, len(self._lineup.measurements), self._threads)
        self._moment = Moment(
            time=0.0,
            groups=self._hand_over(newborn, None, scheduler, 0.0),
            scheduler=scheduler,
            segment_rate=first_scales.segment_rate,
            starts_model=True,
            past_changes=[],
            coming_changes=coming,
        )
        self._do_what_is_due()
        if settings.duration is not None:
            self._check_settling(settings.duration)

    def _set_up(
        self, model: Model, settings: Settings, threads: Any, progress: Any, executor: Any
    ) -> None:
        self._first_model, self._settings = model, settings
        self._threads, self._progress = thread_count(threads), progress
        self._executor = as_executor(executor)
        self._warnings_given: set[str] = set()

    @property
    def time(self) -> float:
        """The minutes simulated so far, burn-in included."""
        return self._moment.time

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._settings.seed

    @property
    def population(self) -> Population:
        """A copy of the sites as they are now. With a pool, those of its first copy."""
        return self._moment.population()

    @property
    def model(self) -> Model:
        """The model in force. Assign another to model a drug or a washout.

        Lengths and ages carry over, and each pending switch is drawn anew, given its age.
        """
        return self._moment.scheduler.model

    @model.setter
    def model(self, model: Model) -> None:
        if checked_model(model, self._first_model) is not self.model:
            self._change_model(model, self._moment.coming_changes)

    @property
    def description(self) -> dict[str, Any]:
        """The first model, its changes, the observers and the settings, as plain data."""
        changes = [*self._moment.past_changes, *self._moment.coming_changes]
        return describe_run(self._first_model, changes, self._lineup, self._settings)

    def advance(self, minutes: float) -> None:
        """Simulate this many more minutes."""
        stop = self.time + checked_number(minutes, "minutes", "min", allow_zero=True)
        if stop > LONGEST_RUN:
            raise InputError(
                f"minutes is {minutes:g}, but a run is limited to {LONGEST_RUN:g} min."
            )
        self._run_until(stop)

    def finish(self, on_step: Callable[[], object] | None = None) -> Result:
        """Run to burn_in + duration and return the result. Plugins hear of the start and the end.

        `on_step` is called each time all sites are level. A checkpoint saved there, or after an
        interrupt, resumes to the same bits as an unbroken run.
        """
        from mtabm.plugins import announce_end, announce_start

        if self._settings.end_time is None:
            raise InputError("This simulation has no end. Give it a duration, or call advance().")
        announce_start(self)
        self._run_until(self._settings.end_time, on_step)
        result = self.result()
        announce_end(self, result)
        return result

    def result(self) -> Result:
        """What the observers have recorded so far. The run can go on afterwards."""
        moment = self._moment
        if (recorded := moment.time - self._settings.burn_in) > 0:
            self._check_settling(self._settings.duration or recorded)
        description = self.description | {"time": moment.time}
        return Result(self._lineup.datasets(moment.groups), description, self._first_model)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically, with the state of every site and observer."""
        from mtabm.files.checkpoints import write_checkpoint

        write_checkpoint(path, self.description, self._moment)

    @classmethod
    def resume(
        cls,
        path: str | os.PathLike[str],
        *,
        using: Iterable[Component] = (),
        threads: int | None = None,
        progress: bool | None = None,
        executor: Any = None,
    ) -> Self:
        """The simulation that `save` wrote. Classes of your own must be defined before the call.

        A model or observer that cannot be made again from numbers and text, because it holds a
        function for instance, is taken from `using`.
        """
        from mtabm.files.checkpoints import read_checkpoint

        saved = read_checkpoint(path, using)
        simulation = cls.__new__(cls)
        simulation._set_up(saved.model, saved.settings, threads, progress, executor)
        simulation._lineup, simulation._moment = saved.lineup, saved.moment
        simulation._advise_on_speed(saved.moment.scheduler)
        simulation._do_what_is_due()
        return simulation

    def __repr__(self) -> str:
        return (
            f"<Simulation of {self._settings.sites:,} sites at {self.time:g} min, seed {self.seed}>"
        )

    def _run_until(self, stop: float, on_step: Callable[[], object] | None = None) -> None:
        first = self.time
        with Threads(self._threads) as threads, ProgressBar("Simulating", self._progress) as bar:
            while self.time < stop:
                self._do_what_is_due()
                self._run_leg(stop, threads, lambda time: bar.show((time - first) / (stop - first)))
                self._do_what_is_due()
                if on_step is not None:
                    on_step()

    def _run_leg(self, stop: float, threads: Threads, report: Callable[[float], None]) -> None:
        moment, burn_in = self._moment, self._settings.burn_in
        due = [stop, burn_in, *(time for time, _ in moment.coming_changes)]
        times = moment.round_times(
            stop=min(time for time in due if time > moment.time),
            sites=self._settings.all_sites(self.model),
            rounds=1 if self._executor is None else ROUNDS_PER_REMOTE_LEG,
        )
        recording = self._lineup.recording(burning_in=moment.time < burn_in)
        leg = groups.Leg(
            moment.scheduler, moment.segment_rate, recording, times, moment.starts_model
        )
        advanced = run_each(
            self._executor or threads.pool,
            groups.advanced,
            moment.groups,
            leg,
            threads.abandon if self._executor is None else None,
            report=lambda share: report(times[0] + share * (times[-1] - times[0])),
        )
        self._moment = attrs.evolve(moment, time=times[-1], groups=advanced, starts_model=False)
        report(self.time)

    def _do_what_is_due(self) -> None:
        while (coming := self._moment.coming_changes) and coming[0][0] <= self.time:
            self._change_model(coming[0][1], coming[1:])
        is_needed = self._lineup.wants_steady_state and not settling.is_predictable(self.model)
        if is_needed and self.time == self._settings.burn_in:
            lengths = self._moment.mean_lengths()
            self._moment = attrs.evolve(self._moment, lengths_after_burn_in=lengths)

    def _change_model(self, model: Model, coming: list[Change]) -> None:
        moment = self._moment
        scheduler, scales = self._try_out(model)
        self._moment = attrs.evolve(
            moment,
            groups=self._hand_over(moment.groups, moment.scheduler, scheduler, moment.time),
            scheduler=scheduler,
            segment_rate=scales.segment_rate,
            starts_model=True,
            past_changes=[*moment.past_changes, (moment.time, model)],
            coming_changes=coming,
        )

    def _try_out(self, model: Model) -> tuple[Scheduler, Scales]:
        scheduler = scheduler_for(model, self._settings.dt)
        self._advise_on_speed(scheduler)
        with Threads(1) as threads:
            (scales,) = run_each(threads.pool, pilot.measure_scales, [scheduler], self._settings)
        return scheduler, scales

    def _hand_over(
        self, before: list[groups.Group], old: Scheduler | None, new: Scheduler, time: float
    ) -> list[groups.Group]:
        walls = walls_of(new.model.boundary, self._settings.sites)
        with Threads(self._threads) as threads:
            return run_each(threads.pool, groups.handed_over, before, old, new, walls, time)

    def _advise_on_speed(self, scheduler: Scheduler) -> None:
        for cause in scheduler.dynamics.uncompiled:
            self._warn_once(cause.advice, topic=cause.advice)

    def _check_settling(self, duration: float) -> None:
        moment, model = self._moment, self.model
        is_driven = any("time" in hazard.arguments for hazard in hazards_of(model).values())
        if moment.past_changes or moment.coming_changes or is_driven:
            return  # the user has chosen conditions that change
        if not self._lineup.wants_steady_state:
            return
        trouble = settling.predicted_trouble(model, self._settings, duration)
        at_start = moment.lengths_after_burn_in
        if not trouble and at_start is not None:
            burn_in = self._settings.burn_in
            trouble = settling.observed_trouble(at_start, moment.mean_lengths(), burn_in)
        if trouble:
            self._warn_once(trouble, topic="settling")

    def _warn_once(self, message: str, topic: str) -> None:
        if topic not in self._warnings_given:
            self._warnings_given.add(topic)
            warn(message)
