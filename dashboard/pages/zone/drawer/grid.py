"""A Table of evidence as a grid whose rows and the map select each other."""

from math import floor, log10
from typing import Any

import dash_ag_grid as dag
from dash import Input, Output

from dashboard.pages.zone.selection import SELECTED
from dashboard.wiring import clientside
from engine.methods.evidence import Axis, Table, TableValue
from engine.reports.axes import WORDED, axis_title, converted
from engine.units import Units

GRID = "evidence-grid"
WIDEST = 190  # px, so that the eye can follow a row of a table with few columns
PADDING, CHARACTER = 32, 7  # px
FIGURE = 7  # characters
MOST_DECIMALS, PERCENT_DECIMALS = 4, 2
KINDS = {"pipe": "link", "node": "node"}


def evidence_grid(table: Table, units: Units) -> dag.AgGrid:
    """assets/js/evidence.js links it to the map by the `kind` in each column's context."""
    columns = [converted(axis, (row[i] for row in table.rows), units, 4) for i, axis in enumerate(table.columns)]
    rows = [{f"c{i}": cell for i, cell in enumerate(cells)} for cells in zip(*columns, strict=True)]
    return dag.AgGrid(
        id=GRID,
        className="grid",
        rowData=rows,
        columnDefs=[
            _column(f"c{i}", axis, cells, units)
            for i, (axis, cells) in enumerate(zip(table.columns, columns, strict=True))
            if not cells or any(cell not in (None, "") for cell in cells)
        ],
        defaultColDef={
            "flex": 1,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "cellDataType": False,
        },
        dashGridOptions={"rowHeight": 30},
        rowClassRules={"marked-row": "params.data.isMarked"},
        eventListeners={
            "cellClicked": ["selectFromCell(params)"],
            "cellKeyDown": ["selectFromCell(params)"],
        },
        style={"height": "100%"},
    )


def _column(field: str, axis: Axis, cells: list[TableValue], units: Units) -> dict[str, Any]:
    title = axis_title(axis, units)
    column: dict[str, Any] = {"field": field, "headerName": title, "minWidth": _least_width(title, cells)}
    if axis.measure in KINDS:
        return column | {"context": {"kind": KINDS[axis.measure]}, "cellClass": "element-cell", "maxWidth": WIDEST}
    if axis.measure in (*WORDED, "time"):
        return column | {"flex": 2, "tooltipField": field}
    decimals = min(decimals_for(cells), PERCENT_DECIMALS if axis.measure == "share" else MOST_DECIMALS)
    formatter = {"function": f"withDecimals(params.value, {decimals})"}
    return column | {"type": "rightAligned", "valueFormatter": formatter, "maxWidth": WIDEST}


def _least_width(title: str, cells: list[TableValue]) -> int:
    """Px that hold its longest text and its title on two lines, so that a phone scrolls only what it must."""
    texts = [*title.split(), *(cell for cell in cells if isinstance(cell, str))]
    characters = max(FIGURE, len(title) // 2 + 1, *map(len, texts))
    return min(PADDING + CHARACTER * characters, WIDEST)


def decimals_for(cells: list[TableValue]) -> int:
    """The same for a whole column, so that its points line up: three figures of its middling value."""
    sizes = sorted(abs(cell) for cell in cells if isinstance(cell, int | float) and cell)
    if not sizes:
        return 0
    most = min(max(2 - floor(log10(sizes[len(sizes) // 2])), 0), MOST_DECIMALS)
    return next((count for count in range(most) if all(round(size, count) == size for size in sizes)), most)


clientside("follow_selection", Output(GRID, "scrollTo"), Input(SELECTED, "data"))
