"""Filaments as a microscope would show them. Writes kymograph.png and population.gif."""

import mtabm as mt

model = mt.Model(
    growth_speed=1.0,
    shrink_speed=1.5,
    catastrophe=mt.ExponentialAging(max_rate=0.5, aging_rate=0.05),
    rescue=mt.ConstantRescue(rate=0.05),
    boundary=mt.StallingWall(position=15, catastrophe=mt.ConstantCatastrophe(rate=0.3)),
)
few = mt.simulate(model, sites=6, duration=100, seed=1, observers=[mt.Trajectories(6)])
few.kymograph().figure.savefig("kymograph.png", dpi=100)

many = mt.simulate(model, sites=40, duration=40, seed=1, observers=[mt.Trajectories(40)])
many.animate("population.gif", frames=80)
