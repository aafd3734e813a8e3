"""Advancing a zone's register by the readings that it has not yet seen."""

import logging
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from engine.errors import Cancelled, LeakmapError
from engine.progress import Progress, silent
from engine.readings.model import Readings
from engine.readings.raw import FIRST_DATED
from engine.units import Units
from engine.watch.state import Watch
from engine.zones.inputs import ZoneInputs

STRETCH = timedelta(days=14)  # watched at a time, so that little is lost when the work is interrupted
CLOCK_SLACK = timedelta(days=1)  # by which a zone's clock may be ahead of the server's

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Advanced:
    """Small enough to send between machines."""

    watch: Watch
    is_caught_up: bool = True
    last_reading: datetime | None = None
    units: Units = field(default_factory=Units)  # the model's, in which alerts are worded
    problem: str = ""  # why it can go no further with these inputs


def watched_further(inputs: ZoneInputs, watch: Watch, progress: Progress = silent) -> Advanced:
    """By one stretch of days. Only `Cancelled` is raised: any other failure leaves `watch` as it was."""
    try:
        return _advanced(inputs, watch, progress) if inputs.zone.reading_files else Advanced(watch)
    except Cancelled:
        raise
    except LeakmapError as error:
        return Advanced(watch, problem=str(error))
    except Exception as error:
        log.exception("Zone %s could not be watched", inputs.zone.id)
        return Advanced(watch, problem=f"Leakmap met a fault of its own ({type(error).__name__}). Its log has more.")


def _advanced(inputs: ZoneInputs, watch: Watch, progress: Progress) -> Advanced:
    from engine.watch.advance import advance  # the server, which imports this module, never loads the solver

    network, readings = inputs.network, _dated(inputs)
    if readings.span is None:
        return Advanced(watch)
    first, last = readings.span
    if watch.register.days and not watch.register.events and first.date() < watch.register.days[0].day - CLOCK_SLACK:
        watch = Watch()  # older readings have come, and nothing has been reported that could be repeated
    # Regions are an analyst's question of the moment, and searches are allowed for when a leak is shown.
    # Every step test counts, and not only those that bear on the zone's survey.
    known = {"regions": [], "searches": [], "operations": inputs.zone.every_operation}
    knowledge = inputs.knowledge.model_copy(update=known)
    until = watch.register.through or first.date()
    while True:
        until += STRETCH
        after = advance(network, readings, watch, knowledge=knowledge, until=until, progress=progress)
        if after is not watch or until >= last.date():
            return Advanced(after, until >= last.date(), last, network.units)


def _dated(inputs: ZoneInputs) -> Readings:
    """A day once watched is never taken again, so a logger whose clock has jumped ahead must not lead the way."""
    latest = datetime(9999, 1, 1) if inputs.zone.simulated else datetime.now() + CLOCK_SLACK
    readings = inputs.readings.between(FIRST_DATED.item(), latest)
    return replace(readings, channels=tuple(channel for channel in readings.channels if len(channel.times)))
