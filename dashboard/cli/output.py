"""What the commands print: answers on standard output, progress and warnings on standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import click
from tqdm import tqdm

from engine.progress import COMPILING, Progress, on_compiling

Item = TypeVar("Item")

json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document instead of a table.")


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, drawn only when that is a terminal."""
    with tqdm(total=1.0, disable=None, leave=False, bar_format="{percentage:3.0f}% |{bar:24}| {desc}") as bar:

        def report(share: float, step: str) -> None:
            bar.set_description_str(step, refresh=False)
            bar.update(min(share, 1.0) - bar.n)

        with on_compiling(lambda: bar.set_description_str(COMPILING)):
            yield report


def zone_bar(items: Iterable[Item], total: int) -> Iterable[Item]:
    """Drawn only on a terminal."""
    bar: Iterable[Item] = tqdm(items, total=total, unit="zone", disable=None, leave=False, smoothing=0.05)
    return bar


def zone_notes(zone: str, label: str, notes: Iterable[str]) -> None:
    for note in notes:
        tqdm.write(f"{zone}: {label}: {note}", file=sys.stderr)
