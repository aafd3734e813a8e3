"""Makes the web application."""

import mimetypes

from dash import Dash, no_update
from flask import Flask, Response, current_app, request
from flask_compress import Compress
from werkzeug.wrappers import Response as BaseResponse

from dashboard.access import Serving, protect
from dashboard.access.refusal import explained
from dashboard.api import routes as api_routes  # noqa: F401  (importing declares them)
from dashboard.components.notices import notify
from dashboard.crew import routes as crew_routes  # noqa: F401
from dashboard.frame import frame
from dashboard.help import routes as help_routes  # noqa: F401
from dashboard.map.basemap import Basemap
from dashboard.pages.registry import pages
from dashboard.wiring import connect
from engine.errors import LeakmapError
from engine.resources import bundled
from engine.units import DAY
from engine.workspace import Workspace
from engine.workspace.storage.database import NotFound, StorageError

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icons/leakmap.svg">{%css%}</head>
<body>{%app_entry%}<div hidden>{%config%}{%scripts%}{%renderer%}</div></body>
</html>"""
# Windows' registry may give these other types, and a browser then refuses to run or apply them.
MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".webmanifest": "application/manifest+json",
}


def create_app(workspace: Workspace, serving: Serving | None = None, basemap: Basemap | None = None) -> Dash:
    for suffix, media_type in MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    server = Flask(__name__, static_folder=None)
    server.config.update(WORKSPACE=workspace, BASEMAP=basemap, COMPRESS_ALGORITHM=["zstd", "br", "gzip"])
    Compress(server)
    server.register_error_handler(LeakmapError, _explain_in_response)
    server.after_request(_keep_assets)
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]  # Dash documents a Flask here, but annotates a factory
        assets_folder=str(bundled("assets")),
        assets_path_ignore=["standalone"],
        title="Leakmap",
        update_title=None,
        index_string=INDEX,
        suppress_callback_exceptions=True,
        on_error=_explain_in_toast,
    )
    workspace.bin.drop_expired()
    pages()  # importing a page declares its callbacks
    app.layout = frame()
    connect(app)
    protect(app, workspace, serving or Serving())
    return app


def _explain_in_response(error: LeakmapError) -> BaseResponse:
    if isinstance(error, StorageError):  # the request was sound, so a phone must keep its entry and send it again
        current_app.logger.error("%s", error)
        reason = str(error).removeprefix(f"{current_app.config['WORKSPACE'].db.path}: ")
        return explained(Response(status=503, headers={"Retry-After": "20"}), f"On the server, {reason}")
    return explained(Response(status=404 if isinstance(error, NotFound) else 400), str(error))


def _explain_in_toast(error: Exception) -> object:
    if not isinstance(error, LeakmapError):
        raise error
    notify(error)
    return no_update


def _keep_assets(response: Response) -> Response:
    """Dash puts the time of each script and style sheet in its address, so a cached one is never stale."""
    if request.path.startswith("/assets/") and not request.path.startswith("/assets/standalone/"):
        is_versioned = "m" in request.args or request.path.endswith((".svg", ".woff2"))
        if is_versioned and response.status_code == 200:
            response.headers["Cache-Control"] = f"private, max-age={DAY}"
    return response
