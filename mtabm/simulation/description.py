"""A run as plain data, which results, checkpoints and stored sweeps all hold."""

from collections.abc import Iterable
from typing import Any

import attrs

from mtabm.components.description import describe
from mtabm.components.model import Model
from mtabm.simulation.lineup import Lineup
from mtabm.simulation.settings import Change, Settings


def describe_run(
    model: Model, changes: Iterable[Change], lineup: Lineup, settings: Settings
) -> dict[str, Any]:
    return {
        "model": describe(model, identify=True),
        "changes": [{"time": t, "model": describe(m, identify=True)} for t, m in changes],
        "observers": {n: describe(each, identify=True) for n, each in lineup.observers.items()},
        "settings": attrs.asdict(settings),
    }
