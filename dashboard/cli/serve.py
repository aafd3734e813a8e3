"""`leakmap serve`: the dashboard and the worker that does its runs."""

import gc
import logging
import signal
import sys
from pathlib import Path
from typing import Any

import click

from dashboard.cli.workspace_option import workspace_option

THREADS = 12


@click.command("serve")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", default=8050, show_default=True, type=click.IntRange(0, 65535), help="0 takes any free port.")
@click.option(
    "--public-url",
    metavar="URL",
    help="The address that users type, when Leakmap is behind an HTTPS proxy or has a DNS name. Turns the login on.",
)
@workspace_option
@click.option(
    "--basemap",
    default="osm",
    show_default=True,
    envvar="LEAKMAP_BASEMAP",
    metavar="osm|off|URL",
    help="OpenStreetMap, none, or your own tiles: https://tiles.example.org/{z}/{x}/{y}.png.",
)
@click.option("--basemap-credit", default="", metavar="TEXT", help="The attribution that your own tiles need.")
def command(
    host: str, port: int, public_url: str | None, folder: Path | None, basemap: str, basemap_credit: str
) -> None:
    """Serve the dashboard."""
    from dashboard.access import Serving
    from dashboard.app import create_app
    from dashboard.map.basemap import basemap_from
    from engine.workspace import Workspace
    from engine.workspace.jobs.supervisor import Supervisor

    serving = Serving(host, public_url)
    tiles = basemap_from(basemap, basemap_credit)
    workspace = Workspace(folder)
    server = _listen(create_app(workspace, serving, tiles).server, host, port)
    gc.freeze()  # or each full collection walks every imported module, in the middle of a request
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that the worker is stopped too
    with Supervisor(workspace):
        click.echo(f"Leakmap is at {_url(server, host)} (workspace: {workspace.folder}). Ctrl+C stops it.")
        server.run()


def _listen(application: Any, host: str, port: int) -> Any:
    import waitress

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page's first load always queues a few requests
    try:
        # The forwarding headers are kept so that a proxy which nobody announced can be seen, and refused.
        return waitress.create_server(
            application, host=host, port=port, threads=THREADS, ident="Leakmap", clear_untrusted_proxy_headers=False
        )
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise click.ClickException(f"Cannot listen on {host}:{port}: {cause}. Try another --port or --host.") from None


def _url(server: Any, host: str) -> str:
    port = server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
