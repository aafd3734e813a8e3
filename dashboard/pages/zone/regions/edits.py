"""Changes to a zone's list of regions. A region goes by its name, which outlasts a colleague's changes to the list."""

from itertools import count
from typing import Any

from engine.errors import InputError
from engine.methods.knowledge import Region
from engine.stored import checked


def unused_name(regions: list[Region]) -> str:
    taken = {region.name for region in regions}
    return next(name for number in count(1) if (name := f"Region {number}") not in taken)


def with_pipes(regions: list[Region], name: str, pipes: list[str], toggle: bool) -> list[Region]:
    """Add pipes to a region, which is made if need be. With `toggle`, those that it has already are taken out."""
    old = next((region for region in regions if region.name == name), None)
    if old is None:
        return [*regions, checked(Region, {"name": name, "pipes": pipes})]
    dropped = set(pipes).intersection(old.pipes) if toggle else set()
    kept = [pipe for pipe in dict.fromkeys((*old.pipes, *pipes)) if pipe not in dropped]
    if not kept:
        raise InputError("A region needs at least one pipe. Add another first, or delete the region.")
    return [old.model_copy(update={"pipes": kept}) if region is old else region for region in regions]


def with_changes(regions: list[Region], old_name: str, **changes: Any) -> list[Region]:
    old = next((region for region in regions if region.name == old_name), None)
    if old is None:
        raise InputError(f"{old_name} has been renamed or deleted by someone else. Open the panel again.")
    new = checked(Region, old.model_dump() | changes)
    if not new.name:
        raise InputError("A region needs a name.")
    if any(region.name == new.name for region in regions if region is not old):
        raise InputError(f"There is already a region named {new.name}.")
    if new.min_flow is not None and new.max_flow is not None and new.min_flow >= new.max_flow:
        raise InputError("The smallest leak must be smaller than the largest.")
    return [new if region is old else region for region in regions]
