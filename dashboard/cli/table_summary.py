"""What became of a table's columns and lines, in a line or two."""

from collections.abc import Iterable

from engine.phrases import listed
from engine.readings.account import TableAccount

_MOST_LAYOUTS = 20


def account_lines(tables: Iterable[TableAccount]) -> list[str]:
    """Tables that were read alike, as a year of daily exports is, share their lines."""
    alike: dict[tuple[str, ...], list[TableAccount]] = {}
    for table in tables:
        alike.setdefault(tuple(_column_lines(table)), []).append(table)
    lines = []
    for columns, group in list(alike.items())[:_MOST_LAYOUTS]:
        lines += [f"{listed([table.title for table in group], 3)}: {_line_counts(group)}", *(f"  {c}" for c in columns)]
    more = sum(map(len, list(alike.values())[_MOST_LAYOUTS:]))
    return lines + [f"and {more:,} more tables, which `leakmap check --json` lists"] * bool(more)


def _column_lines(table: TableAccount) -> list[str]:
    by_use: dict[str, list[str]] = {}
    for column in table.columns:
        by_use.setdefault("readings" if column.role == "value" else column.use, []).append(column.title)
    used = [f"{use}: {listed(titles, 4)}" for use, titles in by_use.items() if not use.startswith("set aside")]
    aside = [f"{listed(titles)}, {use}" for use, titles in by_use.items() if use.startswith("set aside")]
    return ["; ".join(used)] * bool(used) + aside


def _line_counts(tables: list[TableAccount]) -> str:
    counts: dict[str, int] = {}
    for use in (use for table in tables for use in table.lines):
        counts[use.use] = counts.get(use.use, 0) + use.count
    return f"{sum(counts.values()):,} lines ({'; '.join(f'{count:,} {use}' for use, count in counts.items())})"
