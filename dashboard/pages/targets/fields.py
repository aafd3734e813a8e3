"""The fields that a target's page and the form for a new one share."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import dash_mantine_components as dmc

from dashboard.access import CREW
from dashboard.context import workspace
from engine.errors import InputError
from engine.fieldwork.actions import SetDue
from engine.network.model import Network
from engine.reports.wording import pipe_name


def crew_field(id: str | dict[str, str], crew: str = "") -> Any:
    common: Any = {"id": id, "label": "Crew", "data": workspace().targets.crews()}
    if any(account.has(CREW) for account in workspace().accounts.all()):
        return dmc.Select(**common, value=crew or None, placeholder="Choose a crew", searchable=True)
    return dmc.Autocomplete(**common, value=crew, placeholder="Type a crew's name")


def pipe_field(id: str, label: str, network: Network, pipe: str | None, first: Sequence[str] = ()) -> dmc.Select:
    """It finds a pipe by its ID or its street. Those in `first` head the list."""
    links = network.links
    pipes = dict.fromkeys([*(one for one in first if one in links.index), *(links.ids[i] for i in links.pipes)])
    data: Any = [{"value": one, "label": pipe_name(network, one)} for one in pipes]
    hint = "ID or street" if any(links.street) else "ID"
    return dmc.Select(id=id, label=label, data=data, value=pipe, placeholder=hint, searchable=True, limit=30)


def due_field(id: str, due: date | None = None) -> dmc.TextInput:
    return dmc.TextInput(id=id, label="Due", value=str(due or ""), inputProps={"type": "date"})


def work_order_field(id: str, work_order: str = "") -> dmc.TextInput:
    return dmc.TextInput(id=id, label="Work order", value=work_order, inputProps={"maxLength": 64})


def due_in(typed: str) -> SetDue:
    try:
        return SetDue(due=date.fromisoformat(typed) if typed else None)
    except ValueError:
        raise InputError(f"{typed} cannot be the due date. Check its year.") from None
