"""A step test's plan in words, the same on the command line, the page, the sheet and the phone."""

from collections.abc import Sequence

from engine.fieldwork.step_test.plan import Step, StepPlan, StepRules, Stop, numbered
from engine.messages import code_of, in_units
from engine.methods.knowledge import ValveOperation
from engine.network.model import Network
from engine.phrases import listed
from engine.uncertainty.likelihood import chance_text
from engine.units import Units

_STOPS = {
    "narrow": "Stop, and sound {length} of main.",
    "no-leak": "Stop. No leak is likely enough to be worth another step.",
    "no-step": "Stop, and sound {length} of main. No safe step with these valves would narrow it.",
    "reopen": "Open the valves that are still shut before any further step.",
    "more": "Sound {length} of main, or plan further steps.",
}


def stop_text(stop: Stop, units: Units) -> str:
    return _STOPS[stop.reason].format(length=units.length_text(stop.length))


def where_text(stop: Stop, network: Network) -> str:
    """The likeliest streets, or else pipes. Empty if there is nothing to sound."""
    links = network.links
    names = [links.street[links.index[pipe]] or pipe for pipe in stop.pipes if pipe in links.index]
    if stop.reason in ("no-leak", "reopen"):
        return ""
    return f"Start with {listed(list(dict.fromkeys(names)), 4)}." + " There may be another leak." * stop.may_be_another


def customers_text(step: Step, is_estimate: bool) -> str:
    return f"{'about ' * is_estimate}{step.customers:,} customer{'s' * (step.customers != 1)}"


def off_text(step: Step, units: Units, is_estimate: bool) -> str:
    customers = customers_text(step, is_estimate)
    return f"Cuts off {units.length_text(step.length)} of main and {customers} for {step.minutes} minutes."


def reach_text(plan: StepPlan, rules: StepRules) -> str:
    """Of the whole plan, for whoever approves it. Empty unless a step cuts off half of the zone or more."""
    large = {label: one for label, one in numbered(plan.next).items() if isinstance(one, Step) and one.cuts_off_half}
    if not large:
        return ""
    worst = max(large.values(), key=lambda one: one.customer_share)
    subject = f"Steps {listed(list(large))} cut" if len(large) > 1 else f"Step {next(iter(large))} cuts"
    return (
        f"{subject} off half of the zone or more: {'up to ' * (len(large) > 1)}"
        f"{customers_text(worst, plan.customers_are_estimated)}, or {worst.customer_share:.0%}."
    ) + " No limit on customers is set." * (rules.most_customers is None)


def unprotected_text(plan: StepPlan, rules: StepRules) -> str:
    is_marked = rules.critical_pipes or rules.critical_nodes or not plan.customers_are_estimated or not plan.shut
    return "" if is_marked else "Nobody is marked as critical, so a hospital or a dialysis patient could be cut off."


def fall_text(step: Step, units: Units) -> str:
    return (
        f"The inflow should fall by {units.flow_text(step.fall_with_leak)} if the leak is there "
        f"({chance_text(step.chance)}), and by {units.flow_text(step.fall_without_leak)} if not."
    )


def pressure_text(step: Step, units: Units) -> str:
    lowest = step.lowest_pressure
    return "" if lowest is None else f"The rest keep at least {units.pressure_text(lowest)}."


def warning_texts(step: Step, units: Units) -> list[str]:
    return [str(in_units(warning, units)) for warning in step.warnings]


def crew_warning_texts(plan: StepPlan, units: Units) -> list[str]:
    """Those of the plan's that a crew can act on."""
    return [str(in_units(one, units)) for one in plan.warnings if code_of(one) == "step-pressure-unknown"]


def branch_text(step: Step, labels: tuple[str, ...], units: Units) -> str:
    return (
        f"If it fell by over {units.flow_text(step.threshold)}, go to {labels[0]}. If not, go to {labels[1]}."
        if labels
        else ""
    )


def left_text(left: Sequence[ValveOperation]) -> str:
    sentences = []
    for action in ("shut", "open"):
        if own := [one for one in left if one.action == action]:
            names, since = listed([one.id for one in own]), min(one.start for one in own)
            subject = f"Valves {names} are" if len(own) > 1 else f"Valve {names} is"
            sentences.append(f"{subject} still {action}, since {since.day} {since:%b %H:%M}.")
    return " ".join(sentences)
