"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import Fault, InputError


@contextmanager
def replacing(target: Path, *, private: bool = False) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` when the block ends without an error.

    A `private` file can be read by its owner alone, from the moment that it exists.
    """
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
    try:
        partial.touch(0o600 if private else 0o666)
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(Fault(f"cannot be written ({error.strerror})", str(target))) from error
    finally:
        with suppress(OSError):
            partial.unlink()
