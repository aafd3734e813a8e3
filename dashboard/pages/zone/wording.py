"""The zone page's words for runs."""

from engine.methods.registry import METHOD_MODULES, method_named
from engine.reports.wording import time_text
from engine.workspace.storage.run_store import Run


def method_title(name: str) -> str:
    """A run from another version may name a method that this one lacks."""
    return method_named(name).title if name in METHOD_MODULES else name


def run_title(run: Run) -> str:
    return f"Run {run.id} · {method_title(run.request['method'])}" + (", narrowed" if run.request["within"] else "")


def run_time(run: Run) -> str:
    return time_text(run.submitted.astimezone())
