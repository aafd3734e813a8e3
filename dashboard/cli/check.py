"""`leakmap check`: what was understood of a model and its readings, and what is suspect."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any

import click
import numpy as np

from dashboard.cli.output import json_option, print_json, print_table, print_warnings
from dashboard.cli.reading_options import reading_options
from dashboard.cli.table_summary import account_lines
from engine.errors import InputError
from engine.network.inp import read_network
from engine.network.model import LinkKind, Network, NodeKind
from engine.readings.model import FLOW_QUANTITIES, Channel, Readings
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_leniently
from engine.readings.quality.flags import FLAG_NAMES, flag_counts
from engine.readings.read import read_readings
from engine.readings.summary import interval_text, summarise
from engine.reports.wording import counted
from engine.units import LITRE, Units, rounded


@click.command()
@click.argument("model", type=click.Path(path_type=Path))
@click.argument("files", metavar="[READINGS]...", nargs=-1, type=click.Path(path_type=Path))
@reading_options
@json_option
def command(model: Path, files: tuple[Path, ...], channels: Path | None, options: ReadOptions, as_json: bool) -> None:
    """Report what a model and its readings hold, and what is suspect, without running an analysis."""
    try:
        network = read_network(model)
    except InputError as error:
        raise InputError([*error.faults, *parse_leniently(files, options)[1]]) from None
    if not as_json:
        _print_model(network)
    print_warnings(network.warnings)
    readings = read_readings(files, network, channels, options)
    if as_json:
        print_json(_document(network, readings))
    elif readings.span:
        click.echo("\n".join(["", *account_lines(readings.tables)]))
        click.echo(f"\nReadings from {_when(readings.span[0])} to {_when(readings.span[1])}")
        header = [
            "Channel",
            "Model ID",
            "Quantity",
            "Logged in",
            "Values",
            "Every",
            "Gaps",
            "Mean",
            "Range",
            "Left out",
        ]
        print_table(header, [_row(channel, network.units) for channel in readings.channels])
    print_warnings(readings.warnings)


def _counts(network: Network) -> dict[str, int]:
    nodes = Counter(NodeKind(kind).name.lower() for kind in network.nodes.kind)
    return dict(nodes + Counter(LinkKind(kind).label for kind in network.links.kind))


def _print_model(network: Network) -> None:
    units, options = network.units, network.options
    parts = [counted(count, kind) for kind, count in _counts(network).items()]
    click.echo(f"{network.name}: {', '.join(parts)}")
    demand = units.flow_text(network.nodes.mean_demand.sum())
    click.echo(f"{units.length_text(network.mains_length)} of main, mean demand {demand}")
    click.echo(
        f"Units {units.flow} and {units.pressure}, {options.headloss} head loss, "
        f"clock starts at {options.start_clock // 3600:02}:{options.start_clock // 60 % 60:02}"
    )


def _row(channel: Channel, units: Units) -> list[str]:
    summary = summarise(channel.times)
    unit, size = channel.shown_in(units)
    good = channel.values[channel.good] / size
    return [
        channel.name,
        channel.element,
        channel.quantity,
        channel.unit,
        f"{len(channel.times):,}",
        interval_text(summary.interval),
        str(summary.gaps),
        f"{_figure(good.mean())} {unit}" if len(good) else "",
        f"{_figure(good.min())} to {_figure(good.max())}" if len(good) else "",
        ", ".join(f"{count:,} {FLAG_NAMES[flag]}" for flag, count in flag_counts(channel).items()),
    ]


def _figure(value: float) -> str:
    return rounded(value + 0.0, 4)


def _when(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M}"


def _document(network: Network, readings: Readings) -> dict[str, Any]:
    return {
        "model": {
            "counts": _counts(network),
            "mains_length_m": round(network.mains_length, 1),
            "mean_demand_lps": round(float(network.nodes.mean_demand.sum()) / LITRE, 4),
        },
        "channels": [_channel_document(channel) for channel in readings.channels],
        "tables": [table.model_dump(exclude={"columns": {"__all__": {"cells"}}}) for table in readings.tables],
        "warnings": [*network.warnings, *readings.warnings],
    }


def _channel_document(channel: Channel) -> dict[str, Any]:
    summary = summarise(channel.times)
    suffix, size = ("lps", LITRE) if channel.quantity in FLOW_QUANTITIES else ("m", 1.0)
    good = channel.values[channel.good] / size
    figures: dict[str, Any] = {"mean": np.mean, "min": np.min, "max": np.max}
    return {
        "name": channel.name,
        "id": channel.element,
        "quantity": channel.quantity,
        "unit": channel.unit,
        "values": len(channel.times),
        "first": str(channel.times[0]) if len(channel.times) else None,
        "last": str(channel.times[-1]) if len(channel.times) else None,
        "interval_s": summary.interval,
        "gaps": summary.gaps,
        **{f"{name}_{suffix}": round(float(of(good)), 4) if len(good) else None for name, of in figures.items()},
        "left_out": {flag.name.lower(): count for flag, count in flag_counts(channel).items()},
    }
