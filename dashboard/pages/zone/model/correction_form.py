"""One link's or node's correction: as a form, from that form, and in words. Figures are in the user's units."""

import math
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import html

from dashboard.components.edits import AS_SHOWN, as_shown, edited
from dashboard.components.layout import aria, row
from dashboard.components.numbers import number_in
from engine.errors import InputError
from engine.network.edits import LinkCorrection, NodeCorrection
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.units import FLOW_UNITS, LENGTH_UNITS, PRESSURE_UNITS, Units, rounded

Edit = LinkCorrection | NodeCorrection
AS_MODELLED = "modelled"
STATUS_WORDS = {"open": "open", "closed": "shut"}


@dataclass(frozen=True)
class Figure:
    """A number that can be corrected."""

    field: str
    label: str
    unit: str
    size: float  # of the unit, in SI
    modelled: float  # SI

    def text(self, value: float) -> str:
        return f"{rounded(value / self.size, 4)} {self.unit}".strip()


@dataclass(frozen=True)
class Subject:
    """A link or node of the model as it was uploaded."""

    model: Network
    kind: str  # "link" or "node"
    id: str

    @property
    def exists(self) -> bool:
        return self.id in (self.model.links if self.kind == "link" else self.model.nodes).index

    @property
    def title(self) -> str:
        if not self.exists:
            return self.id
        if self.kind == "node":
            return f"{NodeKind(self.model.nodes.kind[self.model.nodes.index[self.id]]).name.capitalize()} {self.id}"
        label = LinkKind(self.model.links.kind[self.model.links.index[self.id]]).label
        return f"{label[0].upper()}{label[1:]} {self.id}"

    def figures(self, units: Units, saved: Edit | None = None) -> list[Figure]:
        if not self.exists:
            return []
        if self.kind == "node":
            elevation = self.model.nodes.elevation[self.model.nodes.index[self.id]]
            return [Figure("elevation", "Elevation", units.length, LENGTH_UNITS[units.length], elevation)]
        links, link = self.model.links, self.model.links.index[self.id]
        kind, bore = LinkKind(links.kind[link]), units.bore
        diameter = Figure("diameter", "Diameter", *bore, links.diameter[link])
        if kind <= LinkKind.PIPE:
            unit = ("mm", 1e-3) if self.model.options.headloss == "D-W" else ("", 1.0)
            return [diameter, Figure("roughness", "Roughness", *unit, links.roughness[link])]
        settings = {
            LinkKind.PUMP: ("Relative speed", "", 1.0),
            LinkKind.FCV: ("Setting", units.flow, FLOW_UNITS[units.flow]),
            LinkKind.TCV: ("Loss coefficient", "", 1.0),
            LinkKind.PCV: ("Opening", "%", 1.0),
        }
        pressure = ("Setting", units.pressure, PRESSURE_UNITS[units.pressure])
        if getattr(saved, "prv_outlet", None):  # the model's setting is of another kind
            return [Figure("setting", *pressure, math.nan), diameter]
        setting = Figure("setting", *settings.get(kind, pressure), links.setting[link])
        return [setting] * (kind != LinkKind.GPV) + [diameter] * (kind != LinkKind.PUMP)


def subject_of(model: Network, edit: Edit) -> Subject:
    return Subject(model, edit.kind, edit.link if isinstance(edit, LinkCorrection) else edit.node)


def field_id(field: Any) -> dict[str, Any]:
    return {"type": "correction-field", "field": field}


def form_values(subject: Subject, saved: Edit | None, units: Units) -> dict[str, Any]:
    values: dict[str, Any] = {
        "status": getattr(saved, "status", None) or AS_MODELLED,
        "note": saved.note if saved else "",
    }
    for figure in subject.figures(units, saved):
        value = getattr(saved, figure.field, None)
        values[figure.field] = "" if value is None else float(f"{value / figure.size:.8g}")
    return values


def correction_form(subject: Subject, saved: Edit | None, units: Units) -> html.Div:
    """An empty field leaves the model's figure, which it shows in grey."""
    values = form_values(subject, saved, units)
    fields: list[Any] = [html.Strong(subject.title), as_shown(field_id(AS_SHOWN), values)]
    if subject.kind == "link":
        shut = subject.model.links.status[subject.model.links.index[subject.id]] == Status.CLOSED
        labels = {AS_MODELLED: "As modelled", "open": "Open", "closed": "Shut"}
        data = [{"value": value, "label": label} for value, label in labels.items()]
        status = values["status"]
        fields.append(dmc.SegmentedControl(id=field_id("status"), data=data, value=status, **aria(label="Status")))
        fields += [html.P("The model has it shut.", className="muted small")] * bool(shut)
    inputs = [
        dmc.NumberInput(
            id=field_id(figure.field),
            label=f"{figure.label} ({figure.unit})" if figure.unit else figure.label,
            placeholder="" if math.isnan(figure.modelled) else rounded(figure.modelled / figure.size, 4),
            value=values[figure.field],
        )
        for figure in subject.figures(units, saved)
    ]
    note = dmc.TextInput(id=field_id("note"), label="Note", value=values["note"])
    return html.Div(
        [*fields, row(*inputs), note, dmc.Button("Save correction", id="correction-save")], className="card stack"
    )


def correction_from(subject: Subject, form: dict[str, Any], saved: Edit | None, units: Units) -> Edit:
    """`saved` as it now is, with the fields that were edited."""
    typed = edited(form)
    form = form_values(subject, saved, units) | typed
    changes: dict[str, Any] = {"status": form["status"]} if form.get("status") in STATUS_WORDS else {}
    for figure in subject.figures(units, saved):
        if (value := number_in(form.get(figure.field))) is None:
            continue
        if figure.field != "elevation" and (value < 0 or (value == 0 and figure.field != "setting")):
            raise InputError(f"{figure.label} cannot be {value:g}.")
        changes[figure.field] = value * figure.size if figure.field in typed else getattr(saved, figure.field)
    if not changes:
        raise InputError("Nothing differs from the model yet. Change the status or enter a figure.")
    if "status" in changes and "setting" in changes:
        raise InputError("Open and Shut overrule a setting. Choose As modelled, or clear the setting.")
    if "setting" in changes and (outlet := getattr(saved, "prv_outlet", None)):
        changes["prv_outlet"] = outlet
    changes["note"] = (form.get("note") or "").strip()
    return (
        LinkCorrection(link=subject.id, **changes)
        if subject.kind == "link"
        else NodeCorrection(node=subject.id, **changes)
    )


def correction_text(subject: Subject, edit: Edit, units: Units) -> str:
    if not subject.exists:
        return "Not used: it is no longer in the model"
    parts = [STATUS_WORDS[edit.status]] if isinstance(edit, LinkCorrection) and edit.status else []
    if outlet := getattr(edit, "prv_outlet", None):
        parts.append(f"a PRV that holds {outlet}")
    for figure in subject.figures(units, edit):
        if (value := getattr(edit, figure.field)) is not None:
            was = "" if math.isnan(figure.modelled) else f" (was {figure.text(figure.modelled)})"
            parts.append(f"{figure.label.lower()} {figure.text(value)}{was}")
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]
