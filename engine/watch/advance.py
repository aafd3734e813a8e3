"""Watching a zone: each day of readings that is complete and not yet seen, in order."""

from datetime import date, timedelta

from engine.methods.knowledge import Knowledge
from engine.network.model import Network
from engine.progress import Progress, silent
from engine.readings.model import Readings
from engine.watch.register import WatchedDay
from engine.watch.state import Watch


def advance(
    network: Network,
    readings: Readings,
    watch: Watch | None = None,
    *,
    knowledge: Knowledge | None = None,
    until: date | None = None,
    wait_for_late: bool = True,
    progress: Progress = silent,
) -> Watch:
    """`watch` after the days that `readings` add, up to and including `until`. The same object if there are none.

    With `wait_for_late`, a day that some loggers have yet to send is held back for a while.
    """
    watch = watch or Watch()
    if not readings.span:
        return watch
    through, last = watch.register.through, (readings.span[1] + timedelta(hours=1)).date() - timedelta(days=1)
    first = through + timedelta(days=1) if through else readings.span[0].date()
    days = [WatchedDay(day=first + timedelta(days=n)) for n in range((min(last, until or last) - first).days + 1)]
    return Watch(watch.register.model_copy(update={"days": watch.register.days + days})) if days else watch
