"""A whole model: speeds, switching rules and surroundings."""

import attrs

from mtabm.components.base import Component, parameter, part
from mtabm.components.boundaries import BoundaryPolicy, OpenBoundary
from mtabm.components.catastrophe import CatastropheModel
from mtabm.components.hazard import Hazard
from mtabm.components.nucleation import InstantNucleation, NucleationPolicy
from mtabm.components.rescue import ConstantRescue, RescueModel
from mtabm.errors import InputError


@attrs.frozen
class Pause(Component):
    """Growing filaments pause at `enter_rate`, then resume or collapse. All rates are in 1/min.

    A pause holds the length and the growth age, which carries on when growth resumes.
    """

    enter_rate: float = parameter("1/min", allow_zero=True)
    resume_rate: float = parameter("1/min", allow_zero=True)
    catastrophe_rate: float = parameter("1/min", default=0.0, allow_zero=True)


@attrs.frozen
class TubulinPool(Component):
    """Tubulin shared by all sites, enough for `total_length` (µm) of filament.

    Every filament grows at growth_speed·(1 − Σlength/total_length).
    """

    total_length: float = parameter("µm")


@attrs.frozen
class Model(Component):
    """Filaments that grow at `growth_speed` and shrink at `shrink_speed` (µm/min, both positive).

    By default there is no rescue, nucleation is instant, and there is no wall, pause or pool.
    A model is frozen: `attrs.evolve(model, ...)` makes a changed copy.
    """

    growth_speed: float = parameter("µm/min")
    shrink_speed: float = parameter("µm/min")
    catastrophe: CatastropheModel = part(CatastropheModel)
    rescue: RescueModel = part(RescueModel, default=ConstantRescue(0.0))
    nucleation: NucleationPolicy = part(NucleationPolicy, default=InstantNucleation())
    boundary: BoundaryPolicy = part(BoundaryPolicy, default=OpenBoundary())
    pause: Pause | None = part(Pause, default=None)
    pool: TubulinPool | None = part(TubulinPool, default=None)

    def __attrs_post_init__(self) -> None:
        contact = self.boundary.contact_catastrophe()
        if not isinstance(contact, CatastropheModel | None):
            raise InputError(
                f"{type(self.boundary).__name__}.contact_catastrophe must return a "
                f"CatastropheModel or None, not {contact!r}."
            )
        for hazard in hazards_of(self).values():
            _ = hazard.arguments  # a missing hazard or a misspelt argument is reported here


def hazards_of(model: Model) -> dict[str, Hazard]:
    """The model's hazards by role. "contact" is there only if filaments stall at a wall."""
    hazards: dict[str, Hazard] = {
        "catastrophe": model.catastrophe,
        "rescue": model.rescue,
        "nucleation": model.nucleation,
    }
    if (contact := model.boundary.contact_catastrophe()) is not None:
        hazards["contact"] = contact
    return hazards
