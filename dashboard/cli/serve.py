"""`leakmap serve`: the dashboard and the worker that does its runs."""

import gc
import signal
import sys
from contextlib import closing
from pathlib import Path

import click

from dashboard.cli.workspace_option import inbox_option, workspace_option


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8050, show_default=True, type=click.IntRange(0, 65535), help="0 takes any free port.")
@click.option(
    "--public-url",
    metavar="URL",
    help="The address that users type, when Leakmap is behind an HTTPS proxy or has a DNS name. Turns the login on.",
)
@workspace_option
@inbox_option
@click.option(
    "--basemap",
    default="osm",
    show_default=True,
    envvar="LEAKMAP_BASEMAP",
    metavar="osm|off|URL",
    help="OpenStreetMap, none, or your own tiles: https://tiles.example.org/{z}/{x}/{y}.png.",
)
@click.option("--basemap-credit", default="", metavar="TEXT", help="The attribution that your own tiles need.")
@click.option("--no-watch", is_flag=True, help="Leave the leak registers to `leakmap batch`.")
def command(
    host: str,
    port: int,
    public_url: str | None,
    folder: Path | None,
    inbox: Path | None,
    basemap: str,
    basemap_credit: str,
    no_watch: bool,
) -> None:
    """Serve the dashboard."""
    from dashboard.access import Serving
    from dashboard.app import create_app
    from dashboard.cli.listening import listen, url_of
    from dashboard.map.basemap import basemap_from
    from engine.workspace import Workspace
    from engine.workspace.alerts.outbox import SITE_SETTING
    from engine.workspace.errands import Errands
    from engine.workspace.jobs.supervisor import Supervisor

    serving = Serving(host, public_url)
    tiles = basemap_from(basemap, basemap_credit)
    workspace = Workspace(folder)
    server = listen(create_app(workspace, serving, tiles).server, host, port)
    workspace.set_setting(SITE_SETTING, serving.public_origin or url_of(server, serving.name))
    gc.freeze()  # or each full collection walks every imported module, in the middle of a request
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the worker is stopped too
    # The last connection to close takes the log into the database.
    with closing(workspace), Supervisor(workspace, watches=not no_watch), Errands(workspace, inbox):
        click.echo(f"Leakmap is at {url_of(server, host)} (workspace: {workspace.folder}). Ctrl+C stops it.")
        server.run()
