"""The zone page's words for flows and runs."""

from engine.methods.registry import METHOD_MODULES, method_named
from engine.reports.wording import time_text
from engine.units import Units, rounded
from engine.workspace.storage.run_store import Run


def flow_range(low: float, high: float, units: Units) -> str:
    """With a third figure where two would give "23 to 23 L/s"."""
    for figures in (2, 3):
        first, last = (rounded(units.flow_from_si(flow), figures) for flow in (low, high))
        if first != last:
            return f"{first} to {last} {units.flow}"
    return f"{last} {units.flow}"


def method_title(name: str) -> str:
    """A run from another version may name a method that this one lacks."""
    return method_named(name).title if name in METHOD_MODULES else name


def run_title(run: Run) -> str:
    return f"Run {run.id} · {method_title(run.request['method'])}" + (", narrowed" if run.request["within"] else "")


def run_time(run: Run) -> str:
    return time_text(run.submitted.astimezone())
