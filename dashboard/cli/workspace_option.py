"""The options that commands on a workspace share."""

from pathlib import Path

import click

workspace_option = click.option(
    "--workspace",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="The workspace folder. By default $LEAKMAP_WORKSPACE, or else the one in your data folder.",
)
inbox_option = click.option(
    "--inbox",
    type=click.Path(file_okay=False, path_type=Path),
    envvar="LEAKMAP_INBOX",
    help="A folder to take new logger files from. It has a folder for each zone. By default $LEAKMAP_INBOX.",
)
