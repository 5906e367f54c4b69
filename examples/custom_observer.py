"""An observer of your own: how often tips reach each distance. Writes custom_observer.png."""

import attrs
import numpy as np

import mtabm as mt


@attrs.frozen
class TipArrivals(mt.Observer):
    """The rate at which growing tips pass each of some distances, per site."""

    farthest: float = mt.parameter("µm")

    axis = "distance"
    units = {"distance": "µm", "arrival_rate": "1/min"}

    @property
    def distances(self):
        return np.linspace(1, self.farthest, 20)

    def measure(self, segments):
        before = segments.length[:, np.newaxis] < self.distances
        after = segments.end_length[:, np.newaxis] >= self.distances
        return {"arrivals": (before & after).sum(axis=0), "minutes": segments.duration.sum()}

    def estimate(self, totals):
        return {"distance": self.distances, "arrival_rate": totals["arrivals"] / totals["minutes"]}


model = mt.Model(growth_speed=1.0, shrink_speed=1.5, catastrophe=mt.LinearAging(slope=0.05))
result = mt.simulate(model, duration=500, burn_in=100, seed=1, observers=[TipArrivals(farthest=15)])

print(result["tip_arrivals"].to_dataframe())
result.plot().savefig("custom_observer.png", dpi=110)
