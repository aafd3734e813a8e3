"""The methods by name. Each module has a `METHOD`, and is imported only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.methods.settings import Settings

if TYPE_CHECKING:
    import numpy as np

    from engine.methods.problem import Problem
    from engine.methods.result import Result
    from engine.progress import Progress

DEFAULT_METHOD = "bayes"
METHOD_MODULES = {
    "bayes": "engine.methods.bayes",
    "scem-ua": "engine.methods.scem_ua",
    "enumeration": "engine.methods.enumeration",
    "genetic": "engine.methods.genetic",
    "monte-carlo": "engine.methods.monte_carlo",
    "correlation": "engine.methods.correlation",
}


@dataclass(frozen=True)
class Method:
    title: str
    summary: str  # one line on when to choose it
    settings: type[Settings]
    run: Callable[["Problem", Any, "np.random.Generator", "Progress"], "Result"]  # Any is a `settings`


def gives_probabilities(name: str) -> bool:
    """The published methods rank places, and take it as given that there is a leak."""
    return name == DEFAULT_METHOD


def method_named(name: str) -> Method:
    if name not in METHOD_MODULES:
        raise InputError(f"There is no method {name!r}. Choose one of {', '.join(METHOD_MODULES)}.")
    method: Method = import_module(METHOD_MODULES[name]).METHOD
    return method
