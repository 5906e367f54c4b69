"""Figures 5 and 6: the mean length after a start from zero. Insets: its standard deviation."""

from matplotlib import pyplot

import mtabm as mt

SITES = 200_000
RATES = (0.05, 0.5, 5)
panels = {
    "Exponential aging": {f"λ = {rate}/min": mt.ExponentialAging(0.5, rate) for rate in RATES},
    "Linear aging": {f"β = {slope}/min²": mt.LinearAging(slope) for slope in RATES},
}

figure, both = pyplot.subplots(1, 2, figsize=(10, 4.4), layout="constrained")
for axes, (title, catastrophes) in zip(both, panels.items(), strict=True):
    inset = axes.inset_axes((0.6, 0.7, 0.38, 0.29))
    for label, catastrophe in catastrophes.items():
        model = mt.Model(1.0, 1.5, catastrophe, nucleation=mt.PoissonNucleation(6.0))
        result = mt.simulate(model, SITES, duration=40, seed=1, observers=[mt.TimeCourse(0.1)])
        result.plot("time_course", ax=axes, label=label, linewidth=2.5)
        result.plot("time_course", ax=inset, variable="length_std", linewidth=2.5)

        course, theory = result["time_course"], mt.Theory(model)
        exact = theory.mean_length_at(course["time"].values)
        peak = course.isel(time=exact.argmax())
        print(
            f"{label}: at its highest, at {peak['time']:.1f} min, the mean is "
            f"{peak['mean_length']:.4f} ± {peak['mean_length_error']:.4f} µm "
            f"(theory {exact.max():.4f}), "
            f"{peak['mean_length'] / theory.mean_length - 1:+.1%} on the steady mean"
        )
    axes.set(title=title, ylim=(0, 1.75 * axes.get_ylim()[1]))
    axes.get_legend().set_loc("upper left")
    inset.set(xlabel="", ylabel="Std (µm)", ylim=(0, None))
    inset.get_legend().remove()
figure.savefig("time_courses.png")
