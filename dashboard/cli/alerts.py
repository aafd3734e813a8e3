"""`leakmap alerts`: checking and sending what the workspace's alerts.toml asks for."""

from pathlib import Path

import click

from dashboard.cli.output import print_table, print_warnings
from dashboard.cli.workspace_option import workspace_option
from engine.errors import Fault, InputError
from engine.workspace import Workspace
from engine.workspace.alerts.courier import deliver, send_test
from engine.workspace.alerts.receivers import FILE_NAME, AlertSettings, read_settings
from engine.workspace.alerts.sending import NOT_UNDERSTOOD, service_of


@click.group("alerts")
def command() -> None:
    """Check and send alerts. Who gets them is written in alerts.toml, in the workspace folder."""


@command.command("list")
@workspace_option
def list_receivers(folder: Path | None) -> None:
    """List the receivers, and what waits for each."""
    workspace = Workspace.existing(folder)
    rows = []
    for receiver in _settings(workspace).to:
        service, backlog = service_of(receiver), workspace.alerts.backlog(receiver.name)
        sent = f"{backlog.last_sent.astimezone():%Y-%m-%d %H:%M}" if backlog.last_sent else ""
        by, trouble = ("", NOT_UNDERSTOOD) if service is None else (str(service.service_name), backlog.error)
        rows.append((receiver.name, by, str(backlog.waiting), sent, trouble))
    print_table(("Name", "By", "Waiting", "Last sent", "Trouble"), rows)


@command.command()
@click.argument("names", nargs=-1)
@workspace_option
def test(names: tuple[str, ...], folder: Path | None) -> None:
    """Send a test message to the receivers named, or to all."""
    workspace = Workspace.existing(folder)
    settings = _settings(workspace)
    receivers = {receiver.name: receiver for receiver in settings.to}
    if unknown := [name for name in names if name not in receivers]:
        raise InputError(f"There is no receiver {unknown[0]!r}. There are: {', '.join(receivers)}.")
    outcomes = {name: send_test(workspace, settings, receivers[name]) for name in names or receivers}
    for name, outcome in outcomes.items():
        click.echo(f"{name}: {outcome}")
    if any(outcome.trouble for outcome in outcomes.values()):
        raise SystemExit(1)


@command.command()
@workspace_option
def send(folder: Path | None) -> None:
    """Send what is due, and try again what has failed. The server and `leakmap batch` do this themselves."""
    workspace = Workspace.existing(folder)
    _settings(workspace)
    if not send_due(workspace):
        raise SystemExit(1)


def send_due(workspace: Workspace) -> bool:
    """Whether all went."""
    all_went = True
    for attempt in deliver(workspace, is_only_chance=True):
        click.echo(attempt, err=bool(attempt.outcome.trouble))
        all_went &= not attempt.outcome.trouble
    return all_went


def _settings(workspace: Workspace) -> AlertSettings:
    settings = read_settings(workspace.folder)
    if not settings.to:
        cause = "nobody is named here yet. Add a [[to]] with a name and an address."
        raise InputError(Fault(cause, str(workspace.folder / FILE_NAME)))
    print_warnings(
        f"{receiver.name} is to hear of the zone {zone!r}, and no zone has that ID."
        for receiver in settings.to
        for zone in receiver.zones
        if zone not in workspace.zones
    )
    return settings
