"""The options that the planning commands share."""

from typing import Any

import click

from engine.uncertainty.levels import PRESETS


def ids_option(flag: str, help: str, required: bool = False, name: str | None = None) -> Any:
    """A list of IDs, separated by commas or given by repeating the option."""

    def split(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str]:
        return [word.strip() for value in values for word in value.split(",") if word.strip()]

    names = [flag, name] if name else [flag]
    return click.option(*names, multiple=True, required=required, metavar="ID,ID,..", callback=split, help=help)


errors_option = click.option(
    "--errors",
    type=click.Choice(list(PRESETS)),
    default="typical",
    show_default=True,
    callback=lambda _context, _option, name: PRESETS[name],
    help="How wrong the model and the instruments are taken to be.",
)
