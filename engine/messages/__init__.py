"""Warnings, refusals and findings as a code and SI figures, which are put into words in the reader's units.

A template names its figures as `str.format` does. Its formats are the usual ones, those of `_FORMATS`, `flow`,
`pressure`, `length` and `bore`, and for a list of messages `and` and `sentences`. Any other list is taken to be of IDs.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from string import Formatter
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from engine.messages.warning_texts import WARNINGS
from engine.phrases import listed
from engine.units import Units, rounded

_FORMATS: dict[str, Callable[[Any], str]] = {
    "time": lambda time: f"{datetime.fromisoformat(time):%d %b %H:%M}",
    "rounded": rounded,
    "plural": lambda count: "" if count == 1 else "s",
    "capital": lambda words: words[:1].upper() + words[1:],
    "prefix": lambda name: name and f"{name}: ",
}


class Message(str):
    """Text that knows what it was made from. To a program that reads `warnings`, it is a string like any other."""

    code: str
    figures: dict[str, Any]


def message(code: str, units: Units | None = None, **figures: Any) -> str:
    """`code` is a key of WARNINGS."""
    plain = plain_figures(figures)
    return _message(filled(WARNINGS[code], plain, units or Units()), code, plain)


def code_of(text: str) -> str:
    return text.code if isinstance(text, Message) else ""


def in_units(text: str, units: Units) -> str:
    """Plain text stays as it is, and so does a stored message whose code or figures this version does not know."""
    if isinstance(text, Message):
        with suppress(KeyError, TypeError, ValueError):
            return message(text.code, units, **text.figures)
    return text


def filled(template: str, figures: Mapping[str, Any], units: Units) -> str:
    return _InUnits(units).vformat(template, (), figures)


def plain_figures(value: Any) -> Any:
    """Without NumPy's types, and with times as ISO 8601 text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: plain_figures(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_figures(item) for item in value]
    return value.isoformat() if isinstance(value, datetime) else value


class _InUnits(Formatter):
    def __init__(self, units: Units) -> None:
        self._units = units

    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "flow" | "pressure" | "length" | "bore":
                return str(getattr(self._units, f"{format_spec}_text")(value))
            case "and" | "sentences":
                return (", and " if format_spec == "and" else " ").join(in_units(item, self._units) for item in value)
            case _ if format_spec in _FORMATS:
                return _FORMATS[format_spec](value)
        return listed(value) if isinstance(value, list) else format(in_units(value, self._units), format_spec)


def _message(text: str, code: str, figures: dict[str, Any]) -> Message:
    made = Message(text)
    made.code, made.figures = code, figures
    return made


def _stored(value: Any) -> Any:
    if isinstance(value, Message):
        return {"text": str(value), "code": value.code, "figures": {k: _stored(v) for k, v in value.figures.items()}}
    return list(map(_stored, value)) if isinstance(value, list) else value


def _restored(value: Any) -> Any:
    match value:
        case {"text": str(text), "code": str(code), "figures": dict(figures)}:
            return _message(text, code, {name: _restored(item) for name, item in figures.items()})
        case list():
            return list(map(_restored, value))
        case str() | int() | float() | None:
            return value
    raise ValueError("this is neither a message nor a figure")


def _restored_text(value: Any) -> str:
    if isinstance(text := _restored(value), str):
        return text
    raise ValueError("this is not text")


# For the fields of a record, so that a message keeps its code and figures through JSON.
StoredText = Annotated[str, PlainValidator(_restored_text), PlainSerializer(_stored)]
StoredFigure = Annotated[Any, PlainValidator(_restored), PlainSerializer(_stored)]
