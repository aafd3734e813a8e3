"""The `leakmap` command. Each subcommand is the `command` of one module, imported only when it is run."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from engine.errors import LeakmapError

COMMAND_MODULES = {
    "serve": "serve",
    "locate": "locate",
    "build": "build",
    "check": "check",
    "simulate": "simulate",
    "detectable": "detectable",
    "place": "place",
    "import": "import_folder",
    "batch": "batch",
    "backup": "backup",
    "user": "user",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMAND_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMAND_MODULES:
            return None
        command: click.Command = import_module(f"{__name__}.{COMMAND_MODULES[cmd_name]}").command
        return command

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] not in ("--help", "-h", "--version")):
            args = ["serve", *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except LeakmapError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="leakmap")
def main() -> None:
    """Find hidden leaks from an EPANET model and logger readings. With no command, serve the dashboard."""
    # Windows writes redirected output in a code page, which may lack the letters of an ID.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
