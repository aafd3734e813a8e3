"""One stored file as it was understood, and files that could not be read yet, each with the reading options."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

import dash_mantine_components as dmc
import numpy as np
from dash import html

from dashboard.components.edits import AS_SHOWN, as_shown
from dashboard.components.layout import aria, row, section, table
from dashboard.components.notices import notice
from dashboard.components.periods import moment_input, moment_text
from dashboard.pages.zone.loggers.channel_view import heading
from dashboard.pages.zone.loggers.column_roles import role_tables
from dashboard.pages.zone.loggers.state import action_button, action_id, field_id
from engine.errors import Fault
from engine.readings.account import TableAccount
from engine.readings.options import Question, ReadOptions
from engine.readings.raw import RawReadings
from engine.reports.wording import counted, time_text
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import ReadingFile

PREVIEW_ROWS, PREVIEW_COLUMNS, MOST_FAULTS = 5, 12, 30
_DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_DECIMALS = {".": "Point: 1.5", ",": "Comma: 1,5"}
_ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Western",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Chinese",
    "cp949": "Korean",
}


def file_view(inputs: ZoneInputs, file: ReadingFile) -> list[Any]:
    raw = inputs.raw_of(file)
    has_columns = any(table.columns for table in raw.tables)
    values = sum(len(channel.times) for channel in raw.channels)
    title = heading(file.name, f"{counted(len(raw.names), 'channel')}, {counted(values, 'value')}")
    if file.month:
        about = "All that was posted for this month, or found in the watched folder. To correct a value, send it again."
        return [title, section("As it was read", _preview(raw), help=about)]
    return [
        title,
        *map(notice, raw.notes[:MOST_FAULTS]),
        section(
            "Its columns" if has_columns else "Its lines",
            *role_tables(raw.tables),
            row(dmc.Button("Use these roles", id=action_id("reread", "roles"))) if has_columns else None,
            help="A role that you change is remembered for the next file with these headers." * has_columns,
        ),
        section("As it was read", _preview(raw)),
        section(
            "How to read it",
            *_options_form(file.options),
            row(dmc.Button("Read it again", id=action_id("reread"))),
            help="Units and quantities are set for each channel.",
        ),
    ]


def refused_view(
    names: list[str], faults: list[Fault], tables: list[TableAccount], options: ReadOptions
) -> html.Section:
    """A question is asked once, and its answer goes for all the files that wait."""
    questions = {fault.option: fault for fault in reversed(faults) if isinstance(fault, Question) and fault.choices}
    others = [Fault.__str__(fault) for fault in faults if not (isinstance(fault, Question) and fault.choices)]
    parts: list[Any] = [_question(question) for question in questions.values()]
    if others:
        more = [f"and {len(others) - MOST_FAULTS} more"] * (len(others) > MOST_FAULTS)
        lines = [html.Li(line) for line in others[:MOST_FAULTS] + more]
        parts.append(notice(html.Ul(lines) if len(lines) > 1 else others[0], "danger"))
    if any(table.columns for table in tables):
        parts += [
            *role_tables(tables),
            row(dmc.Button("Use these roles", id=action_id("retry", "roles"), variant="default")),
        ]
    retry = row(dmc.Button("Try again", id=action_id("retry")))
    form = html.Div([*_options_form(options), retry], className="stack")
    needs_form = any(isinstance(fault, Question) and not fault.choices for fault in faults)
    return section(
        f"{names[0]} is not added yet" if len(names) == 1 else f"{len(names)} files are not added yet",
        *parts,
        html.Details(
            [html.Summary("How to read it" if len(names) == 1 else "How to read them"), form], open=needs_form
        ),
        row(action_button("discard", "", "Discard")),
    )


def shared_link_notices(inputs: ZoneInputs) -> list[html.Div]:
    """Whether flows that are matched to one link add up: the question, or the answer with a way to take it back."""
    if way := inputs.zone.read_options.shared_link:
        undo = action_button("shared-link", "", "Undo", className="link-button")
        return [notice([f"Flows that are matched to one link are {'added' if way == 'add' else 'averaged'}. ", undo])]
    questions = [question for question in inputs.readings.questions if isinstance(question, Question)]
    return [_question(question, "shared-link") for question in questions[:1]]


def _question(question: Question, action: str = "answer") -> html.Div:
    answers = [
        action_button(action, f"{question.option} {question.layout} {value}", meaning[0].upper() + meaning[1:])
        for value, meaning in question.choices
    ]
    return notice(
        [html.P(f"{Fault.__str__(question)} Which is it?"), html.Div(answers, className="row answers")], "warning"
    )


def _preview(raw: RawReadings) -> html.Div:
    channels = raw.channels[:PREVIEW_COLUMNS]
    times = np.unique(np.concatenate([np.sort(channel.times)[:PREVIEW_ROWS] for channel in channels]))[:PREVIEW_ROWS]
    rows = []
    for time in times:
        logged = [channel.values[channel.times == time][:1] for channel in channels]
        cells = [
            "" if not len(value) else "no number" if np.isnan(value[0]) else f"{value[0]:.10g}" for value in logged
        ]
        rows.append([time_text(time.item()), *cells])
    preview = table(["Time", *(channel.name for channel in channels)], rows)
    return html.Div(preview, className="logger-preview", tabIndex=0, role="group", **aria(label="The first readings"))


@cache
def _time_zones() -> list[str]:
    return ["UTC", *sorted(name for name in available_timezones() if "/" in name and not name.startswith("Etc/"))]


def _options_form(options: ReadOptions) -> list[Any]:
    def select(
        field: str, label: str, names: dict[str, str], placeholder: str = "From the file", **props: Any
    ) -> dmc.Select:
        value = getattr(options, field)
        choices = [{"value": key, "label": name} for key, name in ({value: value} | names).items() if key]
        clear = {"aria-label": f"Clear {label}"}
        return dmc.Select(
            id=field_id(field),
            label=label,
            data=choices,
            value=value,
            placeholder=placeholder,
            clearable=True,
            clearButtonProps=clear,
            **props,
        )

    zones = {name: name.replace("_", " ") for name in _time_zones()}
    return [
        row(
            select("date_order", "Dates", _DATE_ORDERS),
            select("decimal", "Decimal mark", _DECIMALS),
            select("encoding", "Encoding", _ENCODINGS),
        ),
        row(
            select("file_timezone", "The logger's clock", zones, "The zone's", searchable=True, limit=30),
            select("timezone", "The zone's time zone", zones, "As written", searchable=True, limit=30),
        ),
        dmc.TagsInput(
            id=field_id("good_marks"),
            label="Marks of sound readings, in a column of quality",
            value=list(options.good_marks),
            placeholder="" if options.good_marks else "From the file",
        ),
        moment_input(field_id("start"), "Start, for a file with no dates", options.start),
        as_shown(field_id(AS_SHOWN), options.model_dump(mode="json") | {"start": moment_text(options.start)}),
        dmc.Checkbox(id=field_id("remember"), label="Read this zone's next files in the same way", checked=False),
    ]
