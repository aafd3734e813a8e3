"""A step test on paper, for a crew with no signal: a map, a plan that branches, and a record to fill in."""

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
from engine.units import Units

RECORD = (
    "Step",
    "Inflow before",
    "Last valve shut at",
    "Inflow while shut",
    "Read at",
    "First valve opened at",
    "Fall",
)


def step_sheet(network: Network, plan: StepPlan, rules: StepRules, units: Units, day: date, simulated: bool) -> bytes:
    ground, steps, title = ground_of(network), numbered(plan.next), f"Step test in {network.name}"
    valves = list(
        {valve.id: valve for step in steps.values() if isinstance(step, Step) for valve in step.shut}.values()
    )
    number = {valve.id: at for at, valve in enumerate(valves, 1)}
    left = [page.callout(f"First put back as found: {', '.join(plan.put_back)}.")] if plan.put_back else []
    how = (
        "Begin at step 1. Read the inlet meter. Shut the step's valves slowly, in order. Read the meter again after "
        f"{rules.step_minutes} minutes at most, and open them in the reverse order. The fall says which step is next. "
        "If a valve will not turn, open the others and ring the office: half a step is not the step that was checked."
    )

    def story() -> list[Flowable]:
        rows = [_row(label, steps, number, plan, network, units) for label in steps]
        places = [[str(number[valve.id]), valve.id, *_place(ground, valve), "________"] for valve in valves]
        return [
            Text(title, replace(style.TITLE, size=18)),
            Text(how, style.BODY),
            *left,
            _map(ground, plan.next, valves, units),
            *page.headed(f"Record, in {units.flow}", [page.table(RECORD, [["\u00a0"] * len(RECORD)] * 6)]),
            PageBreak(),
            *page.headed(
                "Steps", [page.table(["Step", "Shut [number on the map]", "What it does", "Then open them, and"], rows)]
            ),
            *page.headed(
                "Before leaving, check that each valve turned is open",
                [page.table(["Map", "Valve", "Main", "Where", "Checked by"], places)] if places else [],
            ),
        ]

    return page.document(title, story, foot=f"Printed on {date_text(day)}. Falls are estimates.", simulated=simulated)


def _row(
    label: str, steps: dict[str, Step | Stop], number: dict[str, int], plan: StepPlan, network: Network, units: Units
) -> list[str]:
    step = steps[label]
    if isinstance(step, Stop):
        return [label, "", f"{step_text.stop_text(step, units)} {step_text.where_text(step, network)}", ""]
    effects = [step_text.off_text(step, units, plan.customers_are_estimated), *step_text.warning_texts(step, units)]
    shut = "\n".join(f"{valve.id} [{number[valve.id]}]" for valve in step.shut)
    return [label, shut, " ".join(effects), step_text.branch_text(step, onward(steps, step), units)]


def _place(ground: Ground, valve: Valve) -> tuple[str, str]:
    links = ground.network.links
    street, point = links.street[links.index[valve.link]], ground.point_on(valve.link, valve.position)
    return street or valve.link, "{1:.5f}, {0:.5f}".format(*ground.lonlat(point)) if ground.is_on_earth else ""


def _map(ground: Ground, first: Step | Stop, valves: list[Valve], units: Units) -> Flowable:
    marks = [
        Mark(ground.point_on(valve.link, valve.position), "square", style.INK, 5.5, str(at), key="Valve")
        for at, valve in enumerate(valves, 1)
    ]
    band = Band(first.pipes, style.ACCENT_WASH, 6, "Cut off by step 1" if valves else "To sound")
    return NetworkMap(ground, (page.WIDTH, 430), units, under=[band], marks=marks)
