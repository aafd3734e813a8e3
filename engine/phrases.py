"""Users' names and values inside a message, kept short enough to read."""

from collections.abc import Sequence


def listed(items: Sequence[object], most: int = 8) -> str:
    """The first few, and how many more there are: "J1, J2 and 5 more"."""
    shown = ", ".join(shortened(str(item), 100) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."
