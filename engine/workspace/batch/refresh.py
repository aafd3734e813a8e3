"""What a batch does for one zone. It needs nothing but its argument, so it runs on any machine."""

import time
import zlib
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from engine.errors import LeakmapError
from engine.losses.result import Losses
from engine.progress import Progress
from engine.watch.state import Watch
from engine.workspace.jobs.outcome import Outcome, carry_out
from engine.zones.analysis import locate_request
from engine.zones.inputs import ZoneInputs
from engine.zones.overview import Overview, overview_of
from engine.zones.watching import Advanced, watched_further

KINDS = ("losses", "locate")
WATCH = "watch"  # due as a kind of job is, but it leaves no run
TIME_LIMIT = timedelta(minutes=30)  # for one zone, so that none holds up a night's batch


@dataclass(frozen=True)
class Done:
    kind: str
    request: dict[str, Any]
    outcome: Outcome


@dataclass(frozen=True)
class Refreshed:
    jobs: list[Done]
    overview: Overview | None = None
    advanced: Advanced | None = None

    @classmethod
    def failed(cls, kinds: list[str], error: str) -> "Refreshed":
        return cls([Done(kind, {}, Outcome("failed", error)) for kind in kinds])


def refresh(inputs: ZoneInputs, kinds: list[str], watch: Watch | None = None) -> Refreshed:
    """`watch` is given if WATCH is among the kinds."""
    progress = _limited(TIME_LIMIT)
    overview = overview_of(inputs)
    if overview.problem:
        return Refreshed(Refreshed.failed(kinds, overview.problem).jobs, overview)
    losses = carry_out("losses", inputs, {}, progress)
    jobs = [Done("losses", {}, losses)] if "losses" in kinds else []
    if "locate" in kinds:
        onsets = Losses.model_validate_json(zlib.decompress(losses.result)).onsets if losses.result else []
        request = locate_request(inputs, onsets).model_dump(mode="json")
        jobs.append(Done("locate", request, carry_out("locate", inputs, request, progress)))
    return Refreshed(jobs, overview, _caught_up(inputs, watch, progress) if watch else None)


def _caught_up(inputs: ZoneInputs, watch: Watch, progress: Progress) -> Advanced:
    """If the time runs out, the stretches that were finished are kept, and the next batch goes on from them."""
    advanced = Advanced(watch, is_caught_up=False)
    while not advanced.is_caught_up:
        advanced = watched_further(inputs, advanced.watch, progress)
    return replace(advanced, is_caught_up=False, problem="") if advanced.problem == overtime_text() else advanced


def overtime_text() -> str:
    return f"Stopped after {TIME_LIMIT.total_seconds() / 60:.0f} minutes. Run this zone from its page."


def _limited(limit: timedelta) -> Progress:
    deadline = time.monotonic() + limit.total_seconds()

    def check(share: float, step: str) -> None:
        if time.monotonic() > deadline:
            raise LeakmapError(overtime_text())

    return check
