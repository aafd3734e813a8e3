"""What a change takes out of a zone, and how to put it back."""

from typing import Any

from engine.stored import Stored, digest
from engine.zones.zone import Zone

# By field, what makes two entries of a list the same thing. In other lists only equal entries are.
_IDENTITY = {
    "regions": ("name",),
    "channels": ("name",),
    "corrections": ("kind", "link", "node", "layer"),
    "joins": ("kind", "layer"),
    "reading_files": ("name", "sha256"),
    "layers": ("role", "file", "layer"),
}


class LostPart(Stored):
    field: str
    position: int | None  # in the field's list; None for the whole of a field that is no list
    value: Any  # as JSON


def parts_lost(old: Zone, new: Zone) -> list[LostPart]:
    before, after, parts = old.model_dump(mode="json"), new.model_dump(mode="json"), []
    for field, value in before.items():
        if isinstance(getattr(old, field), list):
            parts += [
                LostPart(field=field, position=at, value=one) for at, one in enumerate(value) if one not in after[field]
            ]
        elif value != after[field]:
            parts.append(LostPart(field=field, position=None, value=value))
    return parts


def with_parts(zone: Zone, parts: list[LostPart]) -> dict[str, Any]:
    """The fields with each part back in its place, instead of whatever has since taken its name."""
    fields = zone.model_dump(mode="json", include={part.field for part in parts})
    for part in parts:
        if part.position is None:
            fields[part.field] = part.value
        else:
            others = [
                one for one in fields[part.field] if _identity(part.field, one) != _identity(part.field, part.value)
            ]
            fields[part.field] = [*others[: part.position], part.value, *others[part.position :]]
    return fields


def _identity(field: str, entry: dict[str, Any]) -> str:
    return digest([entry.get(name) for name in _IDENTITY[field]] if field in _IDENTITY else entry)
