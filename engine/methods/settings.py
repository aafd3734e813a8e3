"""The base of every method's settings. The fields drive the dashboard's form and the command's flags."""

from typing import Any

from pydantic import Field

from engine.stored import Stored


class Settings(Stored):
    """Fields are bool, int, float, str, Literal, or a list or str-keyed dict of those.

    A default of None means "suit the zone". Users type these values, so a field that has a unit
    names it: `threshold_m`, `largest_leak_lps`.
    """


def setting(default: Any, title: str, help: str, *, advanced: bool = True, **bounds: Any) -> Any:
    """A field with its label and line of help. `bounds` are pydantic's ge, gt, le and lt."""
    return Field(default, title=title, description=help, json_schema_extra={"advanced": advanced}, **bounds)
