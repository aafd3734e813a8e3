"""A step test on paper, for a crew with no signal: a map, a plan that branches, and a record to fill in."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from reportlab.platypus import Flowable, PageBreak

from engine.fieldwork.step_test.plan import Step, StepPlan, StepRules, Stop, numbered, onward
from engine.methods.knowledge import Valve
from engine.network.model import Network
from engine.reports import step_text
from engine.reports.ground import Ground, ground_of
from engine.reports.pdf import page, style
from engine.reports.pdf.marks import Mark
from engine.reports.pdf.network_map import Band, NetworkMap
from engine.reports.pdf.text import Text
from engine.reports.wording import date_text
from engine.units import Units, rounded

RECORD = (
    "Step",
    "Inflow before",
    "Last valve shut at",
    "Inflow while shut",
    "Read at",
    "First valve opened at",
    "Fall",
)
VALVES = ("Map", "Valve", "Main", "Where", "Checked by")


def step_sheet(network: Network, plan: StepPlan, rules: StepRules, units: Units, day: date, simulated: bool) -> bytes:
    ground, steps, title = ground_of(network), numbered(plan.next), f"Step test in {network.name}"
    valves = list(
        {valve.id: valve for step in steps.values() if isinstance(step, Step) for valve in step.shut}.values()
    )
    number = {valve.id: at for at, valve in enumerate(valves, 1)}
    cautions = [
        f"First put back as found: {', '.join(plan.put_back)}." if plan.put_back else "",
        step_text.reach_text(plan, rules),
        step_text.unprotected_text(plan, rules),
        *step_text.crew_warning_texts(plan, units),
    ]
    how = (
        "Begin at step 1. Read the inlet meter. Shut the step's valves slowly, in order. Read the meter again after "
        f"{rules.step_minutes} minutes at most, and open them in the reverse order. If the fall is over the one in the "
        "table, go to the step under “If over”, and otherwise to the one under “If not”. "
        "If a valve will not turn, open the others and ring the office: half a step is not the step that was checked."
    )

    header = ["Step", "Shut in order [map]", "Cuts off", f"Fall, {units.flow}", "If over", "If not"]
    rows = [
        _row(label, one, onward(steps, one), number, plan, units)
        for label, one in steps.items()
        if isinstance(one, Step)
    ]
    ends = [
        [label, step_text.stop_text(one, units), step_text.where_text(one, network)]
        for label, one in steps.items()
        if isinstance(one, Stop)
    ]
    places = [[str(number[valve.id]), valve.id, *_place(ground, valve), "________"] for valve in valves]

    def section(heading: str, header: Sequence[str], rows: list[list[str]], *numbers: int) -> list[Flowable]:
        return page.headed(heading, [page.table(header, rows, numbers=numbers)] if rows else [])

    def story() -> list[Flowable]:
        return [
            Text(title, replace(style.TITLE, size=18)),
            Text(how, style.BODY),
            *map(page.callout, filter(None, cautions)),
            _map(ground, plan.next, valves, units, 420 - 32 * sum(map(bool, cautions))),
            *section(f"Record, in {units.flow}", RECORD, [["\u00a0"] * len(RECORD)] * 6),
            PageBreak(),
            *section("Steps. Open each one's valves again before the next", header, rows, 3),
            *section("Where the steps end", ["Step", "Then", "Where"], ends),
            *section("Before leaving, check that each valve turned is open", VALVES, places),
        ]

    return page.document(title, story, foot=f"Printed on {date_text(day)}. Falls are estimates.", simulated=simulated)


def _row(
    label: str, step: Step, then: tuple[str, ...], number: dict[str, int], plan: StepPlan, units: Units
) -> list[str]:
    off = f"{units.length_text(step.length)}, {step_text.customers_text(step, plan.customers_are_estimated)}."
    shut = ", ".join(f"{valve.id}\u00a0[{number[valve.id]}]" for valve in step.shut)
    threshold = rounded(units.flow_from_si(step.threshold))
    return [label, shut, " ".join([off, *step_text.warning_texts(step, units)]), threshold, *(then or ("", ""))]


def _place(ground: Ground, valve: Valve) -> tuple[str, str]:
    links = ground.network.links
    street, point = links.street[links.index[valve.link]], ground.point_on(valve.link, valve.position)
    return street or valve.link, "{1:.5f}, {0:.5f}".format(*ground.lonlat(point)) if ground.is_on_earth else ""


def _map(ground: Ground, first: Step | Stop, valves: list[Valve], units: Units, height: float) -> Flowable:
    marks = [
        Mark(ground.point_on(valve.link, valve.position), "square", style.INK, 5.5, str(at), key="Valve")
        for at, valve in enumerate(valves, 1)
    ]
    band = Band(first.pipes, style.ACCENT_WASH, 8, "Cut off by step 1" if valves else "To sound")
    return NetworkMap(ground, (page.WIDTH, height), units, under=[band], marks=marks)
