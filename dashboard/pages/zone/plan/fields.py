"""The fields of the tools' forms, in the user's units, and reading them back in SI."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc

from dashboard.components.numbers import number_in
from dashboard.context import workspace
from dashboard.pages.zone.plan.tool import Form, Setting
from engine.errors import InputError
from engine.uncertainty.levels import PRESETS, TYPICAL, ErrorLevels
from engine.units import FLOW_UNITS, Units
from engine.workspace.jobs.plans.queueing import errors_learned_in

TYPING_PAUSE = 400  # ms before a live field reports
BASELINES = {"yes": "With one", "no": "Without"}


def field_id(name: Any, role: Any = "plain") -> dict[str, Any]:
    """A `live` field starts its tool's job, a `view` field only redraws the result, and any other waits."""
    return {"type": "plan-field", "name": name, "role": role}


def action_id(action: Any) -> dict[str, Any]:
    return {"type": "plan-action", "action": action}


def shown_number(value: float) -> float:
    return float(f"{value:.3g}")


def number_field(name: str, label: str, value: float, role: str = "plain", **more: Any) -> dmc.NumberInput:
    if role != "plain":
        more["debounce"] = TYPING_PAUSE
    return dmc.NumberInput(id=field_id(name, role), label=label, value=shown_number(value), min=0, **more)


def choice_field(name: str, label: str, choices: Mapping[str, str], value: str, role: str = "plain") -> dmc.Select:
    data: Any = [{"value": key, "label": words} for key, words in choices.items()]
    return dmc.Select(id=field_id(name, role), label=label, data=data, value=value)


def flow_field(label: str, flow: float, units: Units, role: str = "plain") -> dmc.NumberInput:
    return number_field("flow", f"{label} ({units.flow})", units.flow_from_si(flow), role)


def error_choices(zone_id: str) -> dict[str, ErrorLevels]:
    """The first is the default: what an analysis of the zone has learned, if any has."""
    learned = errors_learned_in(workspace(), zone_id)
    return ({"learned": learned} if learned else {}) | {"typical": TYPICAL} | PRESETS


def chosen_errors(zone_id: str, name: str) -> ErrorLevels:
    if (errors := error_choices(zone_id).get(name)) is None:
        raise InputError("The model has changed since its errors were learned. Choose others, or run an analysis.")
    return errors


def survey_fields(setting: Setting, last: Any, role: str = "plain") -> list[dmc.Select]:
    """`last` is the request that the tool opens on, if there is one."""
    choices = error_choices(setting.inputs.zone.id)
    chosen = next((name for name, errors in choices.items() if last and errors == last.errors), next(iter(choices)))
    zone = setting.inputs.zone
    has_baseline = last.baseline if last else bool(zone.baseline) or not zone.reading_files
    titles = {name: name.capitalize() for name in ("learned", *PRESETS) if name in choices}
    return [
        choice_field("errors", "Model error", titles, chosen, role),
        choice_field("baseline", "Baseline day", BASELINES, "yes" if has_baseline else "no", role),
    ]


def survey_in(setting: Setting, form: Form) -> dict[str, Any]:
    return {"errors": chosen_errors(setting.inputs.zone.id, form["errors"]), "baseline": form["baseline"] == "yes"}


def positive_in(form: Form, name: str, words: str) -> float:
    number = number_in(form.get(name))
    if number is None or number <= 0:
        raise InputError(f"Give {words} above 0.")
    return number


def count_in(form: Form, words: str, most: int) -> int:
    number = number_in(form["count"])
    if number is None or number != int(number) or not 1 <= number <= most:
        raise InputError(f"Give a whole number of {words} from 1 to {most}.")
    return int(number)


def flow_in(form: Form, units: Units) -> float:
    return positive_in(form, "flow", "a leak flow") * FLOW_UNITS[units.flow]
