"""How the kernel's functions are compiled."""

from hashlib import sha256
from pathlib import Path
from typing import Any, cast

import numba

from engine.hydraulics.disk_cache import Function, cached

# The kernel allocates nothing, so it needs no reference counts, which would cost more than its arithmetic.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
# A function holds copies of those that it calls, so a change to any file of the kernel compiles all of it again.
_SOURCES = sha256(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))).hexdigest()


def entry(function: Function) -> Function:
    """Called from Python: cached on disk, and run without the interpreter's lock."""
    return cached(cast(Function, numba.njit(nogil=True, **_OPTIONS)(function)), _SOURCES)


def inner(function: Function) -> Function:
    """Called only by other compiled functions."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def inline(function: Function) -> Function:
    """An inner function that is copied into its callers, so that lanes stay in registers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))
