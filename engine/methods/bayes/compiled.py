"""How this method's few loops are compiled."""

from typing import cast

import numba

from engine.hydraulics.disk_cache import Function, cached


def compiled(function: Function) -> Function:
    """Cached on disk and run without the interpreter's lock. Sums may be reordered to use vector instructions."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})(function)
    return cached(cast(Function, dispatcher))
