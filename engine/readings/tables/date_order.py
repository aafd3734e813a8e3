"""Whether the day or the month comes first, settled from all of a file's dates."""

from collections.abc import Callable, Sequence
from datetime import date, timedelta

from engine.readings.file_report import FileReport
from engine.readings.tables.stamps import Stamp, day_number

_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_CLEARLY_SHORTER = 5  # read the wrong way round, days in a row lie a month apart

DateParts = tuple[int, int, int]


def settle_order(
    stamps: Sequence[Stamp], has_clock: bool, chosen: str | None, line_of: Callable[[Stamp], int], found: FileReport
) -> str:
    """The order of the dates that do not start with a four-digit year or name their month.

    `has_clock` says that another column holds the time of day.
    """
    open_dates = {stamp.day: stamp for stamp in reversed(stamps) if stamp.day and stamp.orders != ("ymd",)}
    if not open_dates:
        return "ymd"
    first = next(stamp for stamp in stamps if stamp.day in open_dates)
    orders = list(dict.fromkeys([*first.orders, *([chosen] if chosen else [])]))
    days = {order: [day_number(day, order) for day in open_dates] for order in orders}
    fewest_impossible = min(numbers.count(None) for numbers in days.values())
    orders = [order for order in orders if days[order].count(None) == fewest_impossible]
    if chosen in orders:
        return chosen
    if "ymd" in orders and len(orders) > 1 and not _is_shortest("ymd", orders, days):
        orders.remove("ymd")  # two-digit years seldom come first, so that needs evidence
    order = orders[0]
    if any(days[other] != days[order] for other in orders) and not fewest_impossible:
        is_continuous = has_clock or len({stamp.seconds for stamp in stamps}) > 1
        likely = [order for order in orders if is_continuous and _is_shortest(order, orders, days)]
        if not likely:
            example = next(day for day in open_dates if len({day_number(day, order) for order in orders}) > 1)
            choices = [(order, _in_words(example, order)) for order in orders]
            cause = f"the date {'/'.join(f'{part:02}' for part in example)} can be read day first or month first."
            found.ask(cause, line_of(open_dates[example]), "date_order", *choices)
            return order
        order = likely[0]
        found.note(f"dates are read {_NAMES[order]}, as only then do the days follow one another.")
    elif chosen:
        found.note(f"dates are read {_NAMES[order]}, as they are impossible {_NAMES[chosen]}.")
    _refuse_half_converted(stamps, [day for day in days[order] if day is not None], line_of, found)
    return order


def _span(days: Sequence[int | None]) -> int:
    known = [day for day in days if day is not None]
    return max(known) - min(known) if known else 0


def _is_shortest(order: str, orders: list[str], days: dict[str, list[int | None]]) -> bool:
    rivals = [other for other in orders if days[other] != days[order]]
    return all(_span(days[order]) * _CLEARLY_SHORTER < _span(days[other]) for other in rivals)


def _in_words(day: DateParts, order: str) -> str:
    when = date(1970, 1, 1) + timedelta(day_number(day, order) or 0)
    return f"{when.day} {when:%B %Y}"


def _refuse_half_converted(
    stamps: Sequence[Stamp], text_days: list[int], line_of: Callable[[Stamp], int], found: FileReport
) -> None:
    """A spreadsheet set to the other order turns the days up to the 12th into wrong dates, and leaves the rest."""
    converted = {stamp.day: stamp for stamp in stamps if stamp.day and stamp.orders == ("ymd",)}
    swapped = [day_number(day, "ydm") for day in converted]
    as_stored = [day_number(day, "ymd") for day in converted]
    if converted and None not in swapped and _span([*swapped, *text_days]) < _span([*as_stored, *text_days]):
        found.fault(
            "some dates are text, and the others seem to have had day and month swapped by a spreadsheet. "
            "Use the logger's original export.",
            [line_of(next(iter(converted.values())))],
        )
