"""One setting as a form control, and back. The kind of control follows from the setting's JSON schema."""

import re
from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc

from dashboard.components.numbers import number_in
from engine.errors import InputError
from engine.methods.settings import Settings
from engine.phrases import listed
from engine.units import FLOW_UNITS, LENGTH_UNITS, LITRE, PRESSURE_UNITS, Units

LENGTH_WORDS = ("distance", "length", "radius", "spacing")  # any other setting in m is a pressure


@dataclass(frozen=True)
class SettingField:
    name: str
    title: str
    help: str
    is_advanced: bool
    default: Any
    schema: dict[str, Any]  # of the value, when it is not None
    size: float  # of the user's unit, in the unit that the setting's name ends in

    def control(self, id: dict[str, str], value: Any) -> Any:
        """Its `value` is what `read` takes."""
        common: dict[str, Any] = {"id": id, "label": self.title, "description": self.help}
        common["inputWrapperOrder"] = ["label", "input", "description"]
        if choices := self._choices():
            chosen = next(label for label, choice in choices.items() if choice == value)
            return dmc.Select(data=list(choices), value=chosen, **common)
        match self.schema["type"]:
            case "number" | "integer":
                shown = "" if value is None else value if self.size == 1 else float(f"{value / self.size:.6g}")
                empty = "Automatic" if self.default is None else f"{self.default / self.size:g}"
                is_whole = self.schema["type"] == "integer"
                return dmc.NumberInput(value=shown, placeholder=empty, allowDecimal=not is_whole, **common)
            case "array":
                return dmc.TagsInput(value=[str(item) for item in value or []], splitChars=[" ", ";"], **common)
            case "object":
                lines = "\n".join(f"{key} = {item}" for key, item in (value or {}).items())
                return dmc.Textarea(
                    value=lines, placeholder="ID = value, one a line", autosize=True, maxRows=6, **common
                )
        return dmc.TextInput(value=value or "", **common)

    def read(self, typed: Any) -> Any:
        """An empty control means the default."""
        if typed in (None, ""):
            return self.default
        if choices := self._choices():
            return choices.get(typed, typed)
        match self.schema["type"]:
            case "number":
                number = number_in(typed)
                return number if self.size == 1 or number is None else float(f"{number * self.size:.6g}")
            case "object":
                return dict(_pair(line) for line in typed.splitlines() if line.strip())
        return typed

    def _choices(self) -> dict[str, Any]:
        if self.schema.get("type") == "boolean":
            choices: dict[str, Any] = {"Yes": True, "No": False}
        else:
            choices = {str(item).replace("-", " ").capitalize(): item for item in self.schema.get("enum", [])}
        return {"Automatic": None, **choices} if choices and self.default is None else choices


def _pair(line: str) -> tuple[str, str]:
    key, sign, value = line.rpartition("=")
    if not sign or not key.strip():
        raise InputError(f"Write {line.strip()!r} as ID = value.")
    return key.strip(), value.strip()


def fields_of(settings: type[Settings], units: Units) -> list[SettingField]:
    defaults = settings().model_dump(mode="json")
    fields = []
    for name, schema in settings.model_json_schema()["properties"].items():
        kind = next(option for option in schema.get("anyOf", [schema]) if option.get("type") != "null")
        unit, size = _unit_of(name, units) if kind.get("type") == "number" else ("", 1.0)
        title = re.sub(r" \((L/s|m)\)$", "", schema["title"]) + f" ({unit})" if unit else schema["title"]
        help, is_advanced = schema.get("description", ""), schema.get("advanced", True)
        fields.append(SettingField(name, title, help, is_advanced, defaults[name], kind, size))
    return fields


def _unit_of(name: str, units: Units) -> tuple[str, float]:
    if name.endswith("_lps"):
        return units.flow, FLOW_UNITS[units.flow] / LITRE
    if not name.endswith("_m"):
        return "", 1.0
    if any(word in name for word in LENGTH_WORDS):
        return units.length, LENGTH_UNITS[units.length]
    return units.pressure, PRESSURE_UNITS[units.pressure]


def setting_text(field: SettingField, value: Any) -> str:
    """A value as the history shows it."""
    if value is None:
        return "Automatic"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int) and field.size == 1:
        return f"{value:,}"
    if isinstance(value, int | float):
        return f"{value / field.size:.6g}"
    if isinstance(value, dict):
        value = [f"{key} = {item}" for key, item in value.items()]
    if isinstance(value, list):
        return listed(value) or "None"
    return str(value)
