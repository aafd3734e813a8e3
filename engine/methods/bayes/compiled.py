"""How this method's few loops are compiled."""

from contextlib import suppress
from typing import Any, cast

import numba

from engine.hydraulics.kernel.compiled import Function


def compiled(function: Function) -> Function:
    """Cached on disk and run without the interpreter's lock. Sums may be reordered to use vector instructions."""
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)
    with suppress(RuntimeError):  # where no folder can be written, each process compiles for itself
        dispatcher.enable_caching()
    return cast(Function, dispatcher)
