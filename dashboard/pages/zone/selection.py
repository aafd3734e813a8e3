"""The one node or link that is selected. The map, the search and the evidence all set it and follow it."""

from typing import Any, Literal
from uuid import uuid4

from dash import html, set_props

from engine.methods.evidence import Record

SELECTED = "selected"
ElementKind = Literal["node", "link"]


class Selection(Record):
    kind: ElementKind
    id: str
    reveal: str = ""  # a fresh value brings the element into view


def selection_in(data: dict[str, Any] | None) -> Selection | None:
    return Selection(**data) if data else None


def select(kind: ElementKind, element: str) -> None:
    """From inside a callback."""
    set_props(SELECTED, {"data": Selection(kind=kind, id=element, reveal=uuid4().hex).model_dump()})


def element_button(kind: ElementKind, element: str, *children: Any, className: str = "link-button") -> html.Button:
    """Selects an element, through assets/js/zone.js."""
    props: dict[str, Any] = {"data-kind": kind, "data-element": element}
    return html.Button(list(children) or element, className=className, **props)
