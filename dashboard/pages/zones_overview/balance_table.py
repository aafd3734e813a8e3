"""The IWA water balance, in its standard layout: each box is the sum of those to its right."""

from dash import html

from dashboard.components.layout import aria
from engine.losses.balance import WaterBalance
from engine.losses.measures import NamedUnit
from engine.reports.wording import counted


def balance_table(balance: WaterBalance, daily: NamedUnit) -> html.Div:
    def box(name: str, flow: float, rows: int = 1, columns: int = 1, kind: str = "") -> html.Td:
        share = f" {flow / balance.system_input:.0%}" if balance.system_input > 0 and flow else ""
        value = html.P([html.Strong(daily.number(round(flow, 12) + 0.0, 3)), html.Span(share, className="muted")])
        return html.Td([name, value], rowSpan=rows, colSpan=columns, className=kind)

    is_billed = balance.is_from_billing
    rows = [
        [
            box("System input", balance.system_input, rows=6),
            box("Authorised consumption", balance.authorised, rows=3),
            box("Billed", balance.billed, rows=2),
            box("Metered" if is_billed else "Metered (inferred)", balance.billed_metered),
            box("Revenue water", balance.billed, rows=2),
        ],
        [box("Unmetered", balance.billed_unmetered)],
        [
            box("Unbilled", balance.unbilled_authorised, columns=2),
            box("Non-revenue water", balance.non_revenue, rows=4),
        ],
        [
            box("Water losses", balance.water_losses, rows=3),
            box("Apparent losses", balance.apparent_losses, rows=2),
            box("Unauthorised use", balance.unauthorised),
        ],
        [box("Meter errors", balance.meter_errors)],
        [box("Real losses", balance.real_losses, columns=2, kind="real-losses")],
    ]
    source = (
        f"Real losses are what billing leaves. Night flow gives {daily.text(balance.real_losses_by_night_flow, 3)}."
        if is_billed
        else "Real losses come from night flow, and the rest is taken as billed. Billed volumes give a second estimate."
    )
    table = html.Table(
        html.Tbody([html.Tr(cells) for cells in rows]), className="balance", **aria(label="Water balance")
    )
    return html.Div(
        [
            html.P(f"In {daily.unit}, the mean of {counted(balance.days, 'day')}. {source}", className="muted small"),
            table,
        ],
        className="stack",
    )
