"""`leakmap token`: how other programs are let into the HTTP API."""

from datetime import date, timedelta
from pathlib import Path

import click

from dashboard.cli.output import print_table
from dashboard.cli.workspace_option import workspace_option
from engine.errors import InputError
from engine.phrases import listed
from engine.workspace import Workspace
from engine.workspace.accounts.token_store import Right, Token


@click.group("token")
def command() -> None:
    """Manage the tokens with which other programs send readings and read results."""


@command.command()
@click.argument("name")
@click.option("--send", is_flag=True, help="It may post readings.")
@click.option("--read", is_flag=True, help="It may read zones, leaks and targets.")
@click.option("--zone", "zones", multiple=True, metavar="ID", help="Only in this zone. Repeatable.")
@click.option("--days", type=click.IntRange(1, 36500), help="It stops working after so many days.")
@workspace_option
def add(name: str, send: bool, read: bool, zones: tuple[str, ...], days: int | None, folder: Path | None) -> None:
    """Make a token, and print it. It is never shown again."""
    asked: dict[Right, bool] = {"read": read, "send": send}
    if not (rights := [right for right in asked if asked[right]]):
        raise click.UsageError("Give --send, --read or both.")
    workspace = Workspace.existing(folder)
    if unknown := [zone for zone in zones if zone not in workspace.zones]:
        raise InputError(f"There is no zone {listed(unknown)}. The IDs are {listed([*workspace.zones.names()], 30)}.")
    last_day = date.today() + timedelta(days) if days else None
    click.echo(workspace.tokens.add(Token(name=name, rights=rights, zones=sorted(set(zones)), last_day=last_day)))
    click.echo("Keep this token now: it cannot be shown again.", err=True)


@command.command("list")
@workspace_option
def list_tokens(folder: Path | None) -> None:
    """List the tokens, their limits and when each was last used."""
    rows = [
        (
            token.name,
            " and ".join(token.rights),
            ", ".join(token.zones) or "all",
            f"{token.last_day or 'no limit'}{' (over)' * token.has_expired}",
            str(used or "never"),
        )
        for token, used in Workspace.existing(folder).tokens.all()
    ]
    if rows:
        print_table(("Name", "May", "Zones", "Last day", "Last used"), rows)
    else:
        click.echo("There are no tokens. Make one with: leakmap token add NAME --send")


@command.command()
@click.argument("name")
@workspace_option
def revoke(name: str, folder: Path | None) -> None:
    """Stop a token at once, also on a running server."""
    Workspace.existing(folder).tokens.revoke(name)
    click.echo(f"Revoked {name}.")
