"""A zone's corrections to its model: one for each link or node."""

from engine.network.edits import Correction, LinkCorrection


def correction_of(corrections: list[Correction], link: str) -> LinkCorrection | None:
    return next((one for one in corrections if isinstance(one, LinkCorrection) and one.link == link), None)


def with_correction(corrections: list[Correction], link: str, new: LinkCorrection | None) -> list[Correction]:
    """In the place of the link's present one. None takes that away."""
    old = correction_of(corrections, link)
    replaced = [new if one is old else one for one in corrections] if old else [*corrections, new]
    return [one for one in replaced if one]


def accepted(corrections: list[Correction], found: LinkCorrection, note: str) -> list[Correction]:
    """With what a method found, and whatever else has been corrected on that link."""
    old = correction_of(corrections, found.link) or LinkCorrection(link=found.link)
    # A status overrules a setting, so either replaces the other.
    cleared = dict.fromkeys(("status", "setting", "prv_outlet")) if found.status or found.setting is not None else {}
    changes = cleared | found.model_dump(exclude_none=True) | {"note": " ".join(filter(None, (old.note, note)))}
    return with_correction(corrections, found.link, old.model_copy(update=changes))


def is_accepted(corrections: list[Correction], found: LinkCorrection) -> bool:
    held = correction_of(corrections, found.link)
    wanted = found.model_dump(exclude_none=True, exclude={"note"})
    return held is not None and all(getattr(held, field) == value for field, value in wanted.items())
