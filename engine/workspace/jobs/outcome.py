"""Doing one job, wherever that is, and what comes of it."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from engine.errors import Cancelled, LeakmapError
from engine.progress import Progress, silent
from engine.stored import checked
from engine.workspace.jobs import job_named
from engine.zones.files import packed
from engine.zones.inputs import ZoneInputs

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """Ready to store, and small enough to send between machines."""

    state: Literal["done", "failed", "cancelled"]
    error: str = ""
    headline: str | None = None  # JSON
    result: bytes | None = None  # packed JSON


def carry_out(kind: str, inputs: ZoneInputs, request: Mapping[str, Any], progress: Progress = silent) -> Outcome:
    try:
        job = job_named(kind)
        result = job.run(inputs, checked(job.request, request), progress)
        headline = job.headline(result)
        document = result.model_dump_json()
        job.result.model_validate_json(document)  # a NaN is written as null, and may not read back
        return Outcome("done", "", headline.model_dump_json() if headline else None, packed(document.encode()))
    except Cancelled:
        return Outcome("cancelled")
    except LeakmapError as error:
        return Outcome("failed", str(error))
    except MemoryError:
        return Outcome("failed", "There was not enough memory. Try a shorter window or fewer candidates.")
    except Exception as error:
        log.exception("The %s job on zone %s failed", kind, inputs.zone.id)
        return Outcome("failed", f"Leakmap met a fault of its own ({type(error).__name__}). Its log has the details.")
