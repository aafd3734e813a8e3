"""`leakmap next-step`"""

from pathlib import Path

import click

from dashboard.cli.layer_options import EXISTING_FILE, FILE, layer_in, valve_layer_option
from dashboard.cli.output import json_option, print_json, print_warnings, progress_bar
from dashboard.cli.plan_options import ids_option
from dashboard.cli.reading_options import reading_options
from engine.errors import Fault, InputError
from engine.fieldwork.step_test.assets import valves_in
from engine.fieldwork.step_test.plan import Step, StepPlan, StepRules, numbered, onward
from engine.fieldwork.step_test.planner import next_step
from engine.methods.knowledge import Knowledge, Valve
from engine.methods.steps.operations_file import read_operations
from engine.network.inp import read_network
from engine.network.model import Network
from engine.readings.options import ReadOptions
from engine.readings.read import read_periods
from engine.reports import step_text
from engine.stored import checked

USUAL = StepRules()


@click.command()
@click.argument("model", type=FILE)
@click.argument("readings", type=FILE, nargs=-1, required=True)
@click.option("--baseline", type=FILE, multiple=True, metavar="FILE", help="Readings from before the leak. Repeatable.")
@click.option("--operations", type=FILE, metavar="FILE", help="The valves turned so far: start,end,id,action.")
@ids_option("--valves", "Use only these. A pipe's ID will do.")
@valve_layer_option
@click.option(
    "--customers", type=EXISTING_FILE, metavar="FILE", help="A GIS layer of customers, to count those cut off."
)
@click.option("--crs", metavar="CODE", help="With a layer: the model's coordinate system, such as EPSG:27700.")
@ids_option("--avoid", "Valves that are seized or not to be touched.", name="untouchable")
@ids_option("--critical-pipes", "Pipes never to cut off.")
@ids_option("--critical-nodes", "Customers never to cut off, by junction.")
@click.option(
    "--most-valves",
    type=click.IntRange(1, 16),
    default=USUAL.most_valves,
    show_default=True,
    metavar="N",
    help="In one step.",
)
@click.option("--most-customers", type=click.IntRange(0), metavar="N", help="Off supply at once. Default: no limit.")
@click.option(
    "--most-minutes",
    type=click.IntRange(1),
    default=USUAL.most_minutes,
    show_default=True,
    metavar="N",
    help="That any customer is off supply in the night.",
)
@click.option(
    "--step-minutes",
    type=click.IntRange(2, 60),
    default=USUAL.step_minutes,
    show_default=True,
    metavar="N",
    help="For which a step's valves stay shut.",
)
@click.option(
    "--least-pressure",
    type=float,
    default=USUAL.least_pressure,
    show_default=True,
    metavar="METRES",
    help="That the rest must keep.",
)
@click.option(
    "--steps",
    type=click.IntRange(1, 6),
    default=1,
    metavar="N",
    help="Plan so many ahead, with a branch for each outcome.",
)
@json_option
@reading_options
def command(
    model: Path,
    readings: tuple[Path, ...],
    baseline: tuple[Path, ...],
    operations: Path | None,
    valves: list[str],
    valve_layer: Path | None,
    customers: Path | None,
    crs: str | None,
    steps: int,
    as_json: bool,
    channels: Path | None,
    options: ReadOptions,
    **limits: object,
) -> None:
    """Choose the valves to shut next in a step test, from an EPANET MODEL and the inlet meter's READINGS."""
    network = read_network(model)
    known, barred, notes = valves_in(network, layer_in(valve_layer, "valves", network, crs))
    by_id = {valve.id: valve for valve in known}
    if unknown := [name for name in valves if name not in by_id and name not in network.links.index]:
        raise InputError(Fault(f"{network.name} has no valve or pipe {name!r}.", place="--valves") for name in unknown)
    rules = checked(StepRules, limits)
    if strange := [name for name in rules.untouchable if name not in by_id and name not in network.links.index]:
        raise InputError(Fault(f"There is no valve {name!r}.", place="--avoid") for name in strange)
    offered = [by_id.get(name, Valve(id=name)) for name in valves] or known
    periods = read_periods([readings, baseline] if baseline else [readings], network, channels, options)
    with progress_bar() as progress:
        plan = next_step(
            network,
            *periods,
            knowledge=Knowledge(operations=read_operations(operations, network, known, options) if operations else []),
            valves=offered,
            rules=rules.model_copy(
                update={"untouchable": [one.id for one in offered if one.id in {*rules.untouchable, *barred}]}
            ),
            customers=layer_in(customers, "customers", network, crs),
            steps=steps,
            progress=progress,
        )
    print_warnings([*notes, *plan.warnings])
    if as_json:
        print_json(plan.summary())
    else:
        _print_plan(plan, network)


def _print_plan(plan: StepPlan, network: Network) -> None:
    units, steps = network.units, numbered(plan.next)
    for label, step in steps.items():
        if isinstance(step, Step):
            ids = [valve.id for valve in step.shut]
            lines = [
                f"Shut {', '.join(ids)}.",
                step_text.off_text(step, units, plan.customers_are_estimated),
                step_text.pressure_text(step, units),
                step_text.fall_text(step, units),
                *step_text.warning_texts(step, units),
                f"Then open {', '.join(ids[::-1])}.",
            ]
            lines += filter(None, [step_text.branch_text(step, onward(steps, step), units)])
        else:
            lines = [f"{step_text.stop_text(step, units)} {step_text.where_text(step, network)}"]
        margin = f"{label:<5}" if len(steps) > 1 else ""
        click.echo(margin + f"\n{' ' * len(margin)}".join(line.rstrip() for line in lines if line))
    if plan.put_back:
        click.echo(f"Before leaving, put back as found: {', '.join(plan.put_back)}.")
