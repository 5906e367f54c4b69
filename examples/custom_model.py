"""A catastrophe model of your own: a cap that protects young filaments. Writes custom_model.png."""

import math

import attrs

import mtabm as mt


@attrs.frozen
class ProtectedAtFirst(mt.CatastropheModel):
    """No catastrophe for `delay` minutes, and then a rate that rises towards `max_rate`."""

    delay: float = mt.parameter("min")
    max_rate: float = mt.parameter("1/min")

    def hazard(self, age):
        if age < self.delay:
            return 0.0
        return self.max_rate * math.tanh(age - self.delay)


catastrophe = ProtectedAtFirst(delay=3.0, max_rate=0.5)
model = mt.Model(growth_speed=1.0, shrink_speed=1.5, catastrophe=catastrophe)
observers = [mt.CatastropheTimes(), mt.LengthDistribution(), mt.LengthAutocorrelation()]
result = mt.simulate(model, sites=5000, duration=500, burn_in=100, seed=1, observers=observers)

print(result)
print(f"The exact mean growth time is {catastrophe.mean_time():.4f} min.")
result.plot().savefig("custom_model.png", dpi=110)
