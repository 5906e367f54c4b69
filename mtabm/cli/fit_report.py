"""What `mtabm fit` prints: ranked tables, or JSON."""

import json
import math
from collections.abc import Iterator
from typing import Any

from mtabm.cli.fit_analysis import PREDICTION_UNITS, GroupOutcome, Outcome, Plan
from mtabm.cli.output import note, print_table, say
from mtabm.components.base import units_of
from mtabm.fitting.aging import AgingTest
from mtabm.fitting.wording import with_interval


def method_lines(plan: Plan) -> Iterator[str]:
    """The options that change what the numbers mean, as they were understood."""
    if plan.shortest:
        yield f"Times below {plan.shortest:.4g} min are taken to have gone unrecorded."
    if plan.frame:
        yield f"Each catastrophe is taken to lie within ±{plan.frame / 2:.4g} min of its time."
    if plan.bootstrap:
        yield f"The parameters' intervals are from {plan.bootstrap} bootstrap resamples."
    if given := plan.dynamics:
        rescue = f"rescue at {given.rescue_rate:.4g}/min" if given.rescue_rate else "no rescue"
        yield (
            f"Predictions are for growth at {given.growth_speed:.4g} µm/min, shrinking at "
            f"{given.shrink_speed:.4g} µm/min, {rescue} and instant nucleation."
        )


def legend(plan: Plan) -> str:
    lines = [
        "Brackets hold 95% intervals. Lower AIC is better; within 2 of the best is a near tie."
    ]
    if plan.replicates:
        lines.append("A small fit p, such as one below 0.05, says that the model misses the data.")
    if plan.dynamics:
        lines.append("A half-period of 'none' says that the length does not oscillate.")
    return "\n".join(["", *lines])


def print_group(group: GroupOutcome) -> None:
    times, observed = group.lifetimes
    say(f"\n{group.name}: {times.size} times, {(~observed).sum() or 'none'} censored")
    if group.aging:
        say(_verdict(group.aging))
    rows = [row for each in group.outcomes for row in _rows(each, group)]
    print_table(["model", "AIC", "vs best", "log L", "fit p", "parameters"], rows)
    if predicted := [each for each in group.outcomes if each.predictions]:
        say()
        header = [f"{name.replace('_', ' ')} ({unit})" for name, unit in PREDICTION_UNITS.items()]
        rows = [[each.name, *map(_prediction, each.predictions.values())] for each in predicted]
        print_table(["model", *header], rows)
    for doubt in _doubts(group):
        say(f"Note: {doubt}")


def note_doubts(group: GroupOutcome) -> None:
    for doubt in _doubts(group):
        note(f"Note on {group.name}: {doubt}")


def _doubts(group: GroupOutcome) -> list[str]:
    return group.notes + [f"{each.name}: {text}" for each in group.outcomes for text in each.notes]


def _verdict(test: AgingTest) -> str:
    finding = "No evidence of aging"
    if test.p_value < 0.05:
        finding = f"The catastrophe rate {'rises' if test.hazard_rises else 'falls'} with age"
    p = f"p = {test.p_value:.2g}" if test.p_value > 1e-10 else "p < 1e-10"
    return f"{finding} ({p}, gamma against constant)."


def _rows(outcome: Outcome, group: GroupOutcome) -> list[list[str]]:
    if not (found := outcome.fit):
        return [[outcome.name, "", "", "", "", "not fitted"]]
    units = units_of(outcome.candidate.model_class)
    texts = {
        name: with_interval(value, *outcome.intervals[name])
        for name, value in found.parameters.items()
    }
    texts |= {name: f"{value:g} (fixed)" for name, value in outcome.candidate.fixed.items()}
    first, *others = [
        f"{name} = {text} {units.get(name, '')}".rstrip() for name, text in texts.items()
    ] or [""]
    behind = found.aic - group.fits[0].aic
    p = ""
    if test := outcome.goodness:
        p = f"{'<=' * (test.p_value == 1 / (test.replicates + 1))}{test.p_value:.2g}"
    summary = [outcome.name, f"{found.aic:.1f}", f"+{behind:.1f}", f"{found.log_likelihood:.2f}", p]
    return [[*summary, first], *([""] * len(summary) + [text] for text in others)]


def _prediction(estimate: tuple[float, float, float]) -> str:
    if math.isinf(estimate[0]):
        return "unbounded"
    return "none" if math.isnan(estimate[0]) else with_interval(*estimate)


def json_text(groups: list[GroupOutcome]) -> str:
    """One object for each group and model. null stands for what is unknown or infinite."""
    objects = [_json_object(group, each) for group in groups for each in group.outcomes]
    return json.dumps(_nulled(objects), indent=2, allow_nan=False)


def _json_object(group: GroupOutcome, outcome: Outcome) -> dict[str, Any]:
    found = outcome.fit
    described: dict[str, Any] = {
        "group": group.name,
        "n": group.lifetimes.times.size,
        "model": outcome.name,
        "parameters": found.parameters | outcome.candidate.fixed if found else {},
        "intervals": outcome.intervals,
        "log_likelihood": found.log_likelihood if found else None,
        "aic": found.aic if found else None,
    }
    if outcome.predictions:
        described["predictions"] = {
            name: {"value": value, "interval": interval}
            for name, (value, *interval) in outcome.predictions.items()
        }
    return described


def _nulled(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _nulled(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_nulled(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
