"""What a verdict rests on, in the same words on every page, on paper and on the command line."""

from datetime import datetime, timedelta

from engine.methods.scope import Scope, Span
from engine.network.provenance import Provenance
from engine.phrases import listed
from engine.readings.raw import FIRST_DATED, UNDATED_START
from engine.reports.wording import counted, date_text, day_text
from engine.uncertainty.likelihood import chance_text
from engine.units import Units

NEWER = timedelta(hours=12)  # of readings after a survey, from which they are worth another run
NOT_RECORDED = "open it for its dates"
_LEVELS = {
    "terrain": "levels from a terrain model",
    "points": "levels from spot heights",
    "loggers": "levels from the loggers",
    "none": "flat ground",
}


def scope_lines(scope: Scope | None, units: Units) -> list[str]:
    if scope is None:
        return []
    if is_undated(scope):
        days = "The readings have no dates."
    elif scope.baseline is None:
        days = f"Surveyed {days_text(scope.survey)} with no baseline, so a leak may be old."
    else:
        shows = "new since then" if new_since(scope) else "absent from it"
        days = f"Compared {days_text(scope.survey)} with a baseline of {days_text(scope.baseline)}"
        days += "." if scope.steps else f": only leaks {shows} show."
    if scope.steps:
        days += f" Read {counted(scope.steps, 'step')} of a step test."
    return [days, _searched(scope, units), *filter(None, [_hidden(scope, units), _built(scope)])]


def scope_brief(scope: Scope | None) -> str:
    """For a cell of a table."""
    if scope is None:
        return NOT_RECORDED
    days = "No dates" if is_undated(scope) else days_text(scope.survey)
    since = f"new since {day}" if (day := new_since(scope)) else "no baseline" * (scope.baseline is None)
    part = f"only {part_searched(scope)}" if scope.is_partial else "area narrowed" * scope.is_narrowed
    return ", ".join(filter(None, (days, since, part)))


def newer_text(scope: Scope | None, last_reading: datetime | None) -> str:
    if scope is None or last_reading is None or last_reading - scope.survey[1] <= NEWER:
        return ""
    return f"There are newer readings, to {date_text(last_reading)}."


def new_since(scope: Scope | None) -> str:
    """The last day of a baseline that came before the survey."""
    if scope is None or scope.baseline is None or scope.baseline[0] > scope.survey[0] or is_undated(scope):
        return ""
    last = scope.baseline[1]
    return day_text(last) if last.year == scope.survey[1].year else date_text(last)


def part_searched(scope: Scope) -> str:
    if scope.named_places:
        return counted(scope.named_places, "named place")
    if scope.regions:
        return listed(scope.regions, 3) + (f", less {listed(scope.excluded, 3)}" if scope.excluded else "")
    return (
        "the hotspots' areas"
        if scope.is_narrowed and not scope.excluded
        else f"the mains outside {listed(scope.excluded, 3)}"
    )


def days_text(span: Span) -> str:
    """With the hours, if it is less than most of a day."""
    first, last = span
    if last - first < timedelta(hours=20):
        opening = f"{first:%H:%M}" if first.date() == last.date() else f"{day_text(first)} {first:%H:%M}"
        return f"{opening} to {last:%H:%M} on {date_text(last)}"
    if first.date() == last.date():
        return date_text(last)
    opening = (
        date_text(first)
        if first.year != last.year
        else day_text(first)
        if first.month != last.month
        else str(first.day)
    )
    return f"{opening} to {date_text(last)}"


def is_undated(scope: Scope) -> bool:
    return bool(UNDATED_START.item() <= scope.survey[0] < FIRST_DATED.item())


def _searched(scope: Scope, units: Units) -> str:
    if not scope.is_partial:
        return "Searched the whole zone" + (", then narrowed one search area." if scope.is_narrowed else ".")
    size = f": {units.length_text(scope.searched_length)} of {units.length_text(scope.mains_length)}"
    chance = scope.outside_probability
    rest = (
        "A leak elsewhere would mislead it."
        if chance is None
        else f"The chance of a leak elsewhere is {chance_text(chance)}."
    )
    return f"Searched only {part_searched(scope)}{'' if scope.named_places else size}. {rest}"


def _hidden(scope: Scope, units: Units) -> str:
    if scope.hidden_flow is not None:
        return f"A leak under {units.flow_text(scope.hidden_flow)} could have hidden (more on a tenth of the mains)."
    if scope.seen_share is not None:
        return f"A leak of any size could have hidden on {1 - scope.seen_share:.0%} of the mains."
    return ""


def built_text(built: Provenance) -> str:
    demands = f"demand by {built.demands}" if built.is_metered else "a guessed demand"
    return f"The model is built from GIS and not calibrated, with {_LEVELS[built.levels]} and {demands}."


def _built(scope: Scope) -> str:
    if scope.built is None:
        return ""
    text = built_text(scope.built)
    return text if scope.baseline else f"{text} Without a baseline, it takes a running leak for ordinary use."
