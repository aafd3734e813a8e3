"""Keeps compiled functions on disk, so that only the first run after installing compiles them."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from engine.progress import announce_compiling

Function = TypeVar("Function", bound=Callable[..., Any])


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any], version: str) -> None:
        super().__init__(function)
        self._version = version

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), self._version)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba's own first loads all that it could compile, which takes as long as locating a leak."""
        rtsys.initialize(target_context)
        loaded = None
        with self._guard_against_spurious_io_errors():
            loaded = self._load_overload(sig, target_context)
        if loaded is None:
            announce_compiling()
        return loaded


def cached(dispatcher: Function, version: str = "") -> Function:
    """Numba compiles a function again when its own file changes. A new `version` has the same effect."""
    with suppress(RuntimeError):  # where no folder can be written, each process compiles for itself
        cast(Any, dispatcher)._cache = _Cache(cast(Any, dispatcher).py_func, version)
    return dispatcher
