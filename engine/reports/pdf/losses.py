"""A zone's losses on paper."""

from datetime import datetime, time

from reportlab.platypus import Flowable, KeepTogether

from engine.losses.balance import WaterBalance
from engine.losses.measures import measures_for, yearly_cost
from engine.losses.result import Figures, Losses
from engine.methods.evidence import Axis, Chart, Series
from engine.reports.pdf import page, style
from engine.reports.pdf.charts import Plot
from engine.reports.pdf.text import Text
from engine.reports.wording import UNKNOWN, counted, date_text, flow_text
from engine.units import Units

MOST_ONSETS = 6
ONSET_WORDS = {
    "burst": "A burst of {flow} began on",
    "rise": "A slow rise, {flow} so far, began on",
    "fall": "Night flow fell by {flow} on",
}


def leakage_text(figures: Figures, units: Units) -> str:
    """By the day, as on the Zones page."""
    return UNKNOWN if figures.leakage is None else measures_for(units).daily.text(figures.leakage)


def cost_text(figures: Figures) -> str:
    return UNKNOWN if figures.cost is None else yearly_cost(figures.currency).text(figures.cost)


def ili_text(figures: Figures) -> str:
    return UNKNOWN if figures.ili is None else f"{figures.ili:.1f}"


def losses_section(losses: Losses, units: Units) -> list[Flowable]:
    figures = losses.figures
    if figures.problem:
        return page.headed("Losses", [Text(figures.problem, style.BODY)])
    strip = [
        ("Night flow", flow_text(figures.night_flow, units)),
        ("Estimated leakage", leakage_text(figures, units)),
        ("Its cost a year", cost_text(figures)),
        ("Leakage index (ILI)", ili_text(figures)),
    ]
    chart = _night_chart(losses)
    plot = Plot(chart, chart.series, (page.WIDTH, 135), units)
    story: list[Flowable] = [KeepTogether([Text("Losses", style.HEADING), page.figures(strip), plot])]
    for onset in losses.onsets[-MOST_ONSETS:]:
        words = ONSET_WORDS[onset.kind].format(flow=units.flow_text(abs(onset.flow)))
        story.append(Text(f"{words} {date_text(onset.time)}.", style.BODY))
    if losses.balance and losses.balance.system_input > 0:
        story.append(_balance(losses.balance, units))
    return story + [Text(note, style.CAPTION) for note in losses.notes]


def _night_chart(losses: Losses) -> Chart:
    days = [datetime.combine(night.day, time()).isoformat() for night in losses.nights]
    series = [
        Series(name="Lowest hour of the night", x=list(days), y=[night.minimum for night in losses.nights]),
        Series(name="Mean of the day", x=list(days), y=[night.day_mean for night in losses.nights], style="dashed"),
    ]
    x, y = Axis(label="Day", measure="time"), Axis(label="Inflow", measure="flow")
    return Chart(key="nights", title="Night flow", x=x, y=y, series=series)


def _balance(balance: WaterBalance, units: Units) -> Flowable:
    parts = {
        "Billed consumption": balance.billed,
        "Unbilled authorised consumption": balance.unbilled_authorised,
        "Apparent losses (theft and meter error)": balance.apparent_losses,
        "Real losses (leakage)": balance.real_losses,
        "System input": balance.system_input,
    }
    rows = [[name, units.flow_text(flow), f"{flow / balance.system_input:.0%}"] for name, flow in parts.items()]
    source = "what billing leaves" if balance.is_from_billing else "from night flow, and billed consumption is the rest"
    return KeepTogether(
        [
            Text("Water balance", style.SUBHEADING),
            Text(f"Over {counted(balance.days, 'day')}. Real losses are {source}.", style.CAPTION),
            page.table(("Part", "Mean flow", "Share"), rows, numbers=(1, 2)),
        ]
    )
