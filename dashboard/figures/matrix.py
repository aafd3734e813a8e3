"""Draws a Matrix of evidence as a heatmap."""

import plotly.graph_objects as go

from dashboard.figures.theme import figure, plain
from engine.methods.evidence import Matrix
from engine.palette import ACCENT, HEAT, INK
from engine.reports.axes import axis_title, converted
from engine.units import Units

ONE_SIGN = ("#fdf6e3", *HEAT)
BOTH_SIGNS = ("#0d2757", ACCENT, "#ffffff", HEAT[2], HEAT[4])


def matrix_figure(matrix: Matrix, units: Units, marked: str | None = None) -> go.Figure:
    """`marked` is the ID of a row or column to point out."""
    values = [converted(matrix.value, row, units, figures=4) for row in matrix.values]
    numbers = [value for row in values for value in row if isinstance(value, int | float)] or [0]
    has_both = min(numbers) < 0 < max(numbers)
    title = plain(axis_title(matrix.value, units))
    drawn = figure(matrix.x.label, matrix.y.label).add_heatmap(
        x=[plain(name) for name in matrix.columns],
        y=[plain(name) for name in matrix.rows],
        z=values,
        colorscale=list(BOTH_SIGNS if has_both else ONE_SIGN),
        reversescale=max(numbers) <= 0,
        zmid=0 if has_both else None,
        colorbar={"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0},
        hovertemplate="%{x}, %{y}: %{z}<extra></extra>",
    )
    drawn.update_xaxes(type="category").update_yaxes(type="category", autorange="reversed", showgrid=False)
    outline = {"color": INK, "width": 1.5}
    if marked in matrix.columns:
        at = matrix.columns.index(marked)
        drawn.add_vrect(x0=at - 0.5, x1=at + 0.5, line=outline)
    if marked in matrix.rows:
        at = matrix.rows.index(marked)
        drawn.add_hrect(y0=at - 0.5, y1=at + 0.5, line=outline)
    return drawn.update_layout(uirevision=matrix.key)
