"""A first run: how aging shapes lengths, and makes them oscillate. Writes first_run.nc and .png."""

import mtabm as mt

model = mt.Model(
    growth_speed=1.0,  # µm/min
    shrink_speed=1.5,
    catastrophe=mt.ExponentialAging(max_rate=0.5, aging_rate=0.05),  # both per minute
    nucleation=mt.PoissonNucleation(rate=6.0),
)
observers = [
    mt.LengthDistribution(),
    mt.LengthAutocorrelation(max_lag=40, step=0.1),
    mt.Trajectories(sites=3),
]
result = mt.simulate(model, sites=10_000, duration=1000, burn_in=200, seed=1, observers=observers)

print(result)
print(f"The exact mean length is {mt.Theory(model).mean_length:.4f} µm.")
result.save("first_run.nc")
result.plot().savefig("first_run.png", dpi=110)
