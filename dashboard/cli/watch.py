"""`leakmap watch`"""

from pathlib import Path

import click

from dashboard.cli.layer_options import FILE
from dashboard.cli.output import json_option, print_json, print_table, print_warnings, progress_bar
from dashboard.cli.reading_options import reading_options
from engine.errors import InputError
from engine.losses.measures import measures_for
from engine.network.inp import read_network
from engine.network.model import Network
from engine.readings.options import ReadOptions
from engine.readings.read import read_readings
from engine.reports.wording import flow_text, pipe_name
from engine.watch.advance import advance
from engine.watch.days import LEAST_HOURS
from engine.watch.register import Event, LeakEntry, Register


@click.command()
@click.argument("model", type=FILE)
@click.argument("readings", type=FILE, nargs=-1, required=True)
@json_option
@reading_options
def command(
    model: Path, readings: tuple[Path, ...], as_json: bool, channels: Path | None, options: ReadOptions
) -> None:
    """Replay READINGS day by day, and list each leak as it would have been reported."""
    network = read_network(model)
    logged = read_readings(readings, network, channels, options)
    print_warnings((*network.warnings, *logged.warnings))
    with progress_bar() as progress:
        register = advance(network, logged, wait_for_late=False, progress=progress).register
    if not any(day.is_watched for day in register.days):
        raise InputError(
            f"No day could be watched. It takes three days with readings in {LEAST_HOURS} of their hours, from the "
            "zone's meters and from every logger that drives the model. For a shorter survey, use `leakmap locate`."
        )
    if as_json:
        print_json(register.summary())
    else:
        _print_register(register, network)


def _print_register(register: Register, network: Network) -> None:
    watched, running = sum(day.is_watched for day in register.days), register.running
    click.echo(
        f"Watched {watched} of the {len(register.days)} days from {register.days[0].day} to {register.through}.\n"
    )
    if register.events:
        print_table(
            ["Reported", "Event", "Leak", "Since", ""], [_event_cells(each, network) for each in register.events]
        )
        click.echo()
    if running:
        click.echo("Still running:")
        header = ["Leak", "Began", "Flow", "Lost", "Start at", "Search"]
        print_table(header, [_leak_cells(leak, network) for leak in running])
    else:
        hidden = next(day.hidden_flow for day in reversed(register.days) if day.is_watched)
        click.echo(
            f"No leak is known to be running. A new one under about {flow_text(hidden, network.units)} could hide."
        )


def _event_cells(event: Event, network: Network) -> list[str]:
    words = event.finding.headline if event.finding else ""
    if spot := event.hotspot:
        words = f"{flow_text(spot.flow, network.units)} near {pipe_name(network, spot.pipe)}"
        words += f"; search {network.units.length_text(spot.search_length)}" * (event.kind != "ended")
    return [f"{event.time:%Y-%m-%d}", event.kind, str(event.leak or ""), str(event.since or ""), words]


def _leak_cells(leak: LeakEntry, network: Network) -> list[str]:
    flow, length = flow_text(leak.flow, network.units), network.units.length_text(leak.hotspot.search_length)
    began = str(leak.began or "before the readings")
    lost = measures_for(network.units).volume.text(leak.lost)
    return [str(leak.number), began, flow, lost, pipe_name(network, leak.hotspot.pipe), length]
