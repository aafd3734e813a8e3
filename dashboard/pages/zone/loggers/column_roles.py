"""The first rows of a file, with each column's role above it."""

from collections.abc import Sequence
from typing import Any

from dash import html
from dash_mantine_components import Select

from dashboard.components.layout import aria
from dashboard.pages.zone.loggers.state import Form, field_id
from engine.phrases import listed
from engine.readings.account import ColumnUse, TableAccount
from engine.readings.options import ColumnChoice
from engine.reports.wording import counted

MOST_LAYOUTS, MOST_COLUMNS = 4, 60
_ROLES = {
    "time": "Time",
    "site": "Site",
    "value": "Readings",
    "quality": "Quality",
    "quantity": "Quantity",
    "unit": "Unit",
    "ignore": "Set aside",
}


def role_tables(tables: Sequence[TableAccount]) -> list[Any]:
    """One for each layout, since a choice holds for every table with the same headers."""
    layouts: dict[str, list[TableAccount]] = {}
    for table in tables:
        layouts.setdefault(table.layout or table.title, []).append(table)
    parts: list[Any] = []
    for position, (first, *rest) in enumerate(layouts.values()):
        if len(tables) > 1:
            parts.append(html.Strong(listed([table.title for table in (first, *rest)], 3), className="small"))
        if first.columns and position < MOST_LAYOUTS:
            parts.append(_table(first))
        parts.append(_account(first))
    return parts


def choices_in(form: Form) -> list[ColumnChoice]:
    """The roles that the user has changed from those shown."""
    fields = ((name.split(), role) for name, role in form.items() if name.startswith("role "))
    return [
        ColumnChoice(column=f"#{number}", role=role, layout=layout)
        for (_, layout, number, shown), role in fields
        if role and role != shown
    ]


def _table(table: TableAccount) -> html.Div:
    columns = table.columns[:MOST_COLUMNS]

    def dimmed(column: ColumnUse) -> str:
        return "set-aside" if column.role == "ignore" else ""

    roles = [html.Td(_select(table, column)) for column in columns]
    headers = [html.Th(column.title, scope="col", title=column.use, className=dimmed(column)) for column in columns]
    rows = [
        html.Tr([html.Td(column.cells[row], className=dimmed(column)) for column in columns])
        for row in range(len(columns[0].cells))
    ]
    shown = html.Table([html.Thead([html.Tr(roles), html.Tr(headers)]), html.Tbody(rows)], className="table")
    return html.Div(shown, className="logger-preview", tabIndex=0, role="group", **aria(label="The file's first rows"))


def _select(table: TableAccount, column: ColumnUse) -> Select:
    return Select(
        id=field_id(f"role {table.layout} {column.number} {column.role}"),
        data=[{"value": role, "label": label} for role, label in _ROLES.items()],
        value=column.role,
        allowDeselect=False,
        size="xs",
        w=104,
        **aria(label=f"Role of {column.title}"),
    )


def _account(table: TableAccount) -> html.Ul:
    """What the roles above do not already say."""
    by_use: dict[str, list[str]] = {}
    for column in table.columns:
        if column.role != "value" and column.use != column.role:
            by_use.setdefault(column.use, []).append(column.title)
    items = [f"{listed(titles)}: {use.replace('set aside: ', 'set aside, ')}." for use, titles in by_use.items()]
    if len(table.columns) > MOST_COLUMNS:
        items.append(f"{counted(len(table.columns) - MOST_COLUMNS, 'more column')} not shown.")
    counts = [f"{use.count:,} {use.use}" for use in table.lines if not use.use.startswith("set aside")]
    items += [f"Lines: {', '.join(counts)}."] * bool(counts)
    for use in (use for use in table.lines if use.use.startswith("set aside")):
        more = f" and {use.count - len(use.first):,} more" * (use.count > len(use.first))
        items.append(f"Line{'s' * (use.count > 1)} {listed(use.first)}{more}: {use.use.replace(': ', ', ')}.")
    return html.Ul([html.Li(item) for item in items], className="file-account muted small")
