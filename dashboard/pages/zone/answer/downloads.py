"""The files that the zone page gives out."""

from tempfile import TemporaryFile

from dash import html
from flask import Response, abort, send_file

from dashboard.components.icon import icon
from dashboard.components.menu import download_link, menu
from dashboard.context import workspace
from dashboard.download import download
from dashboard.pages.zone.shown import Shown, shown_run
from dashboard.wiring import ANALYSTS, OFFICE, route
from engine.reports.export import FORMATS, export_result, formats_for
from engine.reports.names import file_name
from engine.workspace.archive import ARCHIVE_SUFFIX, export_zone


def export_menu(shown: Shown) -> html.Details:
    run = shown.run
    report = download_link("Report (PDF)", f"/reports/zones/{run.zone}.pdf?run={run.id}")
    files = [download_link(FORMATS[key].title, f"/runs/{run.id}/export/{key}") for key in formats_for(shown.result)]
    return menu("Export", [icon("download"), "Export"], report, *files, className="to-left")


@route("/runs/<int:run_id>/export/<key>", roles=OFFICE)
def send_result(run_id: int, key: str) -> Response:
    if key not in FORMATS or workspace().runs.get(run_id).kind != "locate":
        abort(404)
    shown = shown_run(run_id)
    zone = workspace().zones.get(shown.run.zone)
    content = export_result(shown.network, shown.result, key, simulated=zone.simulated)
    return download(content, f"{zone.name} run {run_id}", FORMATS[key].suffix, FORMATS[key].media_type)


@route("/zones/<zone_id>/export.leakmap", roles=ANALYSTS)
def send_zone(zone_id: str) -> Response:
    name = file_name(workspace().zones.get(zone_id).name, ARCHIVE_SUFFIX)
    archive = TemporaryFile()  # noqa: SIM115  (the response closes it)
    export_zone(workspace(), zone_id, archive)
    archive.seek(0)
    return send_file(archive, "application/zip", as_attachment=True, download_name=name)
