"""`leakmap user`: the accounts with which a team signs in."""

import sys
from pathlib import Path

import click

from dashboard.cli.output import print_table
from dashboard.cli.workspace_option import workspace_option
from engine.workspace import Workspace
from engine.workspace.accounts.roles import LOCAL_USER, Role


@click.group("user")
def command() -> None:
    """Manage the accounts that serving a team needs."""


@command.command()
@click.argument("name")
@click.option(
    "--role",
    "roles",
    type=click.Choice([role.value for role in Role], case_sensitive=False),
    multiple=True,
    required=True,
    help="Repeat it to give several.",
)
@workspace_option
def add(name: str, roles: tuple[str, ...], folder: Path | None) -> None:
    """Add an account. The password is asked for, or read from standard input."""
    accounts = Workspace(folder).accounts
    accounts.check_new_name(name)
    account = accounts.add(name, map(Role, roles), _new_password())
    click.echo(f"Added {account.name} as {' and '.join(sorted(account.roles))}.")


@command.command("list")
@workspace_option
def list_accounts(folder: Path | None) -> None:
    """List the accounts and their roles."""
    if accounts := Workspace(folder).accounts.all():
        print_table(("Name", "Roles"), [(account.name, ", ".join(sorted(account.roles))) for account in accounts])
    else:
        click.echo("There are no accounts. Add one with: leakmap user add NAME --role ROLE")


@command.command()
@click.argument("name")
@workspace_option
def password(name: str, folder: Path | None) -> None:
    """Set a new password, and sign the account out everywhere."""
    accounts = Workspace(folder).accounts
    account = accounts.get(name)
    accounts.set_password(name, _new_password())
    click.echo(f"Changed the password of {account.name}.")


@command.command()
@click.argument("name")
@click.option("--yes", is_flag=True, help="Do not ask first.")
@workspace_option
def remove(name: str, yes: bool, folder: Path | None) -> None:
    """Remove an account. Its open targets become unassigned, and what it did stays in their history."""
    workspace = Workspace(folder)
    account = workspace.accounts.get(name)
    if not yes:
        click.confirm(f"Remove {account.name}?", abort=True)
    with workspace.db.transaction():
        released = workspace.targets.release(account.name, LOCAL_USER.name)
        workspace.accounts.remove(name)
    click.echo(f"Removed {account.name}.")
    if released:
        click.echo(f"Targets that now need a crew: {', '.join(str(target.id) for target in released)}.")


def _new_password() -> str:
    """Never from a flag, which other users of the machine could read in its list of processes."""
    if sys.stdin.isatty():
        return click.prompt("Password", hide_input=True, confirmation_prompt=True)
    return sys.stdin.readline().rstrip("\r\n")
