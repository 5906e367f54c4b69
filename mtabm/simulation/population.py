"""The sites of a simulation at one moment."""

import operator
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from mtabm.components.base import Floats, html_table
from mtabm.components.state import State


@attrs.frozen
class Microtubule:
    """One site: its `length` (µm), its `state`, and its `age` (min) in that state.

    In a pause, `age` is the growth age that is being held. An empty site has length 0.
    """

    length: float
    state: State
    age: float


@attrs.frozen(eq=False)
class Population:
    """A read-only copy of all sites: arrays `length` (µm), `state` and `age` (min).

    `state` holds the numbers of `State`. `population[i]` is one `Microtubule`.
    """

    length: Floats
    state: NDArray[np.int8]
    age: Floats

    def __attrs_post_init__(self) -> None:
        # Writing to a copy would seem to work and change nothing.
        for array in (self.length, self.state, self.age):
            array.flags.writeable = False

    def __len__(self) -> int:
        return self.length.size

    def __getitem__(self, site: int) -> Microtubule:
        site = operator.index(site)
        return Microtubule(float(self.length[site]), State(self.state[site]), float(self.age[site]))

    def __iter__(self) -> Iterator[Microtubule]:
        return (self[site] for site in range(len(self)))

    def _repr_html_(self) -> str:
        rows = [
            (
                state.name.lower(),
                f"{chosen.sum():,}",
                *(f"{each[chosen].mean():.4g}" for each in (self.length, self.age)),
            )
            for state in State
            if (chosen := self.state == state).any()
        ]
        header = ("state", "sites", "mean length (µm)", "mean age (min)")
        return html_table(f"Population of {len(self):,} sites", header, rows)
