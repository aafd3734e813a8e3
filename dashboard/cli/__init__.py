"""The `leakmap` command. Each subcommand is the `command` of one module, imported only when it is run."""

import gc
import io
import sys
from importlib import import_module
from typing import Any

import click

from engine.errors import LeakmapError

# Each command's module, and its line in `leakmap --help`, which is kept here so that the list imports no command.
COMMAND_MODULES = {
    "serve": ("serve", "Serve the dashboard."),
    "locate": ("locate", "Find the leaks that logger readings show in a model."),
    "watch": ("watch", "Replay readings day by day, and list the leaks as they appear."),
    "next-step": ("next_step", "Choose the valves to shut next in a step test."),
    "build": ("build", "Build an EPANET model from a GIS layer of mains."),
    "check": ("check", "Say what a model and its readings hold, and what is suspect."),
    "simulate": ("simulate", "Print a model's pressures and flows at time 0."),
    "detectable": ("detectable", "Give the smallest leak on each pipe that loggers would show."),
    "place": ("place", "Suggest the logger sites that leave the least main to search."),
    "import": ("import_folder", "Add zones and new readings from folders."),
    "batch": ("batch", "Refresh the losses and hotspots of every zone with new data."),
    "backup": ("backup", "Copy the workspace, even while it is in use."),
    "user": ("user", "Manage the accounts that serving a team needs."),
    "token": ("token", "Manage the tokens with which other programs connect."),
    "alerts": ("alerts", "Check and send alerts by mail and webhook."),
}


class _Commands(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """As a program. Importing makes little garbage, and searching for it would take a quarter of a short run."""
        gc.disable()
        return super().__call__(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMAND_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMAND_MODULES:
            return None
        module, _ = COMMAND_MODULES[cmd_name]
        command: click.Command = import_module(f"{__name__}.{module}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in COMMAND_MODULES.items()])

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
    if not gc.isenabled():  # the command is now imported, and what it loaded need never be searched
        gc.freeze()
        gc.enable()
    # Windows writes redirected output in a code page, which may lack the letters of an ID.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
