"""A model as plain arrays, which is the form in which kernels take it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from mtabm.components import evaluation
from mtabm.components.base import Floats
from mtabm.components.catastrophe import ConstantCatastrophe
from mtabm.components.competing import causes_of
from mtabm.components.hazard import Hazard
from mtabm.components.model import Model, Pause, hazards_of
from mtabm.components.waiting_times import constant_rate
from mtabm.engine.causes import ARGUMENTS, Cause
from mtabm.engine.features import find_features
from mtabm.engine.jit import inlined, sliced
from mtabm.engine.sites import EMPTY, GROWING, PAUSED, SHRINKING, STALLED
from mtabm.errors import InputError

STATES = (SHRINKING, EMPTY, GROWING, PAUSED, STALLED)  # state + 1 is the place in this order
_NEVER = ConstantCatastrophe(0.0)

LAW = np.dtype(
    [
        ("velocity", "f8"),
        ("switch_to", "i8"),
        ("first_row", "u8"),  # in Rules.table
        ("rows", "i8"),
        ("first_cause", "i8"),  # in Rules.causes
        ("causes", "i8"),
        ("typical_wait", "f8"),
        ("longest_step", "f8"),
        ("first_knot", "i8", 5),  # in Rules.knots, for each argument and then for the end
        ("takes", "i8", 4),  # whether any cause takes each argument
    ]
)


class Rules(NamedTuple):
    laws: np.ndarray  # how each state ends
    table: Floats  # the hazards of age alone
    causes: np.ndarray  # addresses of the other hazards
    knots: Floats
    growth_speed: float
    shrink_speed: float
    pause_rate: float
    resume_share: float  # of the pauses that end
    at_wall: int  # the state that follows growth there
    at_zero: int  # the state that follows shrinking there


@inlined
def law_of(rules: Rules, state: int) -> Any:
    return rules.laws[np.uint64(state + 1)]


@sliced
def causes_in(rules: Rules, law: Any) -> np.ndarray:
    return rules.causes[law.first_cause : law.first_cause + law.causes]


@sliced
def knots_along(rules: Rules, law: Any, axis: int) -> Floats:
    return rules.knots[law.first_knot[axis] : law.first_knot[axis + 1]]


class Dynamics:
    """A model's `rules`, with the Python objects behind them.

    Each state's hazard is split into the causes that depend on age alone, which `tabulate` turns
    into rows of a table, and the others, which the kernel calls.
    """

    def __init__(self, model: Model, tabulate: Callable[[Hazard], Floats]) -> None:
        roles, pause = hazards_of(model), model.pause or Pause(0, 0)
        leaving_pause = pause.resume_rate + pause.catastrophe_rate
        hazards = {
            SHRINKING: roles["rescue"],
            EMPTY: roles["nucleation"],
            GROWING: roles["catastrophe"],
            PAUSED: ConstantCatastrophe(leaving_pause),
            STALLED: roles.get("contact", _NEVER),
        }
        self.by_age = {state: _part_by_age(hazard) for state, hazard in hazards.items()}
        self.causes = {
            state: [Cause(each) for each in causes_of(hazard) if not each.depends_on_age_alone]
            for state, hazard in hazards.items()
        }
        tables = [tabulate(self.by_age[state]) for state in STATES]
        every_cause = [cause for state in STATES for cause in self.causes[state]]
        self.uncompiled = [cause for cause in every_cause if cause.obstacle]

        laws = np.zeros(len(STATES), LAW)
        laws["velocity"] = [-model.shrink_speed, 0, model.growth_speed, 0, 0]
        laws["switch_to"] = [GROWING, GROWING, SHRINKING, SHRINKING, SHRINKING]
        laws["rows"] = [len(table) for table in tables]
        laws["first_row"] = np.cumsum(laws["rows"]) - laws["rows"]
        laws["causes"] = [len(self.causes[state]) for state in STATES]
        laws["first_cause"] = np.cumsum(laws["causes"]) - laws["causes"]
        self.rules = Rules(
            laws=laws,
            table=np.concatenate(tables),
            causes=np.array([cause.addresses for cause in every_cause], np.uint64).reshape(-1, 2),
            knots=self._note_features(laws, model.growth_speed),
            growth_speed=model.growth_speed,
            shrink_speed=model.shrink_speed,
            pause_rate=pause.enter_rate,
            resume_share=pause.resume_rate / leaving_pause if leaving_pause else 0.0,
            at_wall=STALLED if "contact" in roles else SHRINKING,
            at_zero=GROWING if constant_rate(model.nucleation) == math.inf else EMPTY,
        )

    def _note_features(self, laws: np.ndarray, growth_speed: float) -> Floats:
        """Fill in what the laws say of their causes, and return all their knots."""
        knots = np.empty(0)
        for law, state in zip(laws, STATES, strict=True):
            if causes := self.causes[state]:
                features = find_features(causes, growth_speed, law["velocity"])
                law["typical_wait"] = features.typical_wait
                law["longest_step"] = features.longest_step
                law["first_knot"] = np.cumsum([knots.size, *map(len, features.knots)])
                taken = {name for cause in causes for name in cause.hazard.arguments}
                law["takes"] = [name in taken for name in ARGUMENTS]
                knots = np.concatenate([knots, *features.knots])
        return knots

    def explain_fault(self, state: int, point: Floats, otherwise: str) -> NoReturn:
        """Raise the error for a kernel that could go no further than this point.

        The fault is at the point or just past it. If no cause has a bad rate there, the error is
        `otherwise`, with the names of the causes in front.
        """
        pace = np.array([1, self.rules.laws[state + 1]["velocity"], 1, 0])
        for ahead in (0, 1e-9, 1e-6, 1e-3):
            nearby = np.maximum(point + ahead * pace, 0)
            for cause in self.causes[state]:
                if np.isnan(cause.rates(nearby[:, np.newaxis])[0]):
                    hazard = cause.hazard
                    taken = {name: nearby[ARGUMENTS.index(name)] for name in hazard.arguments}
                    evaluation.reject(type(hazard).__name__, hazard.hazard, taken)
        hazards = [cause.hazard for cause in self.causes[state]] or [self.by_age[state]]
        names = " + ".join(f"{type(hazard).__name__}.hazard" for hazard in hazards)
        where = f"age = {point[0]:.6g} min, length = {point[1]:.6g} µm, time = {point[2]:.6g} min"
        raise InputError(f"{names}, at {where}, {otherwise}")


def _part_by_age(hazard: Hazard) -> Hazard:
    """The sum of those causes in a hazard that depend on age alone."""
    if hazard.depends_on_age_alone:
        return hazard
    parts: list[Any] = [cause for cause in causes_of(hazard) if cause.depends_on_age_alone]
    return sum(parts[1:], parts[0]) if parts else _NEVER
