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
    lines = ["Lower AIC is better, and within 2 of the best is a near tie."]
    if plan.replicates:
        lines.append("A fit p below about 0.05 says that the model misses the data.")
    if plan.dynamics:
        lines.append("A half-period of 'none' says that the length does not oscillate.")
    return "\n".join(["", *lines])


def print_group(group: GroupOutcome) -> None:
    say(f"\n{group.name}: {group.lifetimes.counts}")
    if group.aging:
        say(_verdict(group.aging))
    ranking = [_ranking_row(each, group) for each in group.outcomes]
    print_table(["model", "AIC", "vs best", "log-likelihood", "fit p"], ranking)
    estimates = [
        [each.name if place == 0 else "", text]
        for each in group.outcomes
        for place, text in enumerate(_estimates(each))
    ]
    if estimates:
        say()
        print_table(["model", "estimate (95% interval)"], estimates)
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


def _ranking_row(outcome: Outcome, group: GroupOutcome) -> list[str]:
    if not (found := outcome.fit):
        return [outcome.name, "not fitted", "", "", ""]
    behind = found.aic - group.fits[0].aic
    p = ""
    if test := outcome.goodness:
        is_least_possible = test.p_value == 1 / (test.replicates + 1)
        p = f"{'<=' if is_least_possible else ''}{test.p_value:.2g}"
    return [outcome.name, f"{found.aic:.1f}", f"+{behind:.1f}", f"{found.log_likelihood:.2f}", p]


def _estimates(outcome: Outcome) -> Iterator[str]:
    if not outcome.fit:
        return
    units = units_of(outcome.candidate.model_class)
    for name, value in outcome.fit.parameters.items():
        text = with_interval(value, *outcome.intervals[name])
        yield f"{name} = {text} {units.get(name, '')}".rstrip()
    for name, value in outcome.candidate.fixed.items():
        yield f"{name} = {value:g} (fixed) {units.get(name, '')}".rstrip()
    for name, (value, low, high) in outcome.predictions.items():
        text = f"{with_interval(value, low, high)} {PREDICTION_UNITS[name]}"
        if not math.isfinite(value):
            text = "none" if math.isnan(value) else "unbounded"
        yield f"predicted {name.replace('_', ' ')}: {text}"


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
