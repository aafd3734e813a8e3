"""Searches that found nothing, and how long they count."""

from datetime import datetime, timedelta

from pydantic import ConfigDict

from engine.methods.knowledge import Search

SEARCH_LIFE = timedelta(days=90)


class DatedSearch(Search):
    """A search says nothing of leaks that begin after it, so it lapses."""

    model_config = ConfigDict(from_attributes=True)  # a plain Search will do

    time: datetime | None = None  # None never lapses

    def bears_on(self, survey_start: datetime) -> bool:
        return self.time is None or survey_start - self.time.replace(tzinfo=None) <= SEARCH_LIFE
