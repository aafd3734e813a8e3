"""The PDF reports, and each target's files."""

from datetime import date

from flask import Response, abort, current_app, request

from dashboard.access import current_account
from dashboard.context import current_units, site, workspace
from dashboard.download import download
from dashboard.pages.targets.views import VIEWS, in_view
from dashboard.wiring import EVERYONE, OFFICE, route
from engine.reports.crew.gps import gpx, kml
from engine.reports.target_table import TargetRecord, targets_csv
from engine.reports.totals import counted_and_left_out
from engine.workspace.fieldwork import basis_of, plan_of

GPS_FORMATS = {"gpx": (gpx, "application/gpx+xml"), "kml": (kml, "application/vnd.google-earth.kml+xml")}


@route("/reports/zones/<zone_id>.pdf", roles=OFFICE)
def zone_report(zone_id: str) -> Response:
    from engine.workspace.reporting import report_on_zone

    run, network = request.args.get("run"), workspace().network(zone_id)
    if run is not None and not (run.isdecimal() and len(run) < 19):
        abort(404, "There is no such run.")
    report = report_on_zone(workspace(), zone_id, current_units(network), None if run is None else int(run))
    return download(report, f"{network.name} leak report {date.today()}", ".pdf", "application/pdf")


@route("/reports/zones.pdf", roles=OFFICE)
def all_zones_report() -> Response:
    from engine.workspace.reporting import report_on_all

    report = report_on_all(workspace(), current_units())
    return download(report, f"Leak report {date.today()}", ".pdf", "application/pdf")


@route("/reports/targets.csv", roles=OFFICE)
def target_table() -> Response:
    """`?zone=` and `?show=` are those of the Targets page. No simulated job goes to a works system beside real ones."""
    targets, zone, view = workspace().targets, request.args.get("zone") or None, request.args.get("show", "open")
    if view not in (*VIEWS, "all") or (zone and zone not in workspace().zones):
        abort(404, "There is no such list of targets.")
    records = (
        TargetRecord(
            target,
            workspace().network(target.zone),
            targets.history(target.id),
            len(targets.photo_keys(target.id)),
            f"{site()}/targets/{target.id}",
        )
        for target in in_view(counted_and_left_out(targets.ranked(zone))[0], view)
    )
    return download(targets_csv(records), f"{view.capitalize()} targets {date.today()}", ".csv", "text/csv")


@route("/targets/<int:target_id>/route.<any(gpx, kml):kind>", roles=EVERYONE)
def gps_file(target_id: int, kind: str) -> Response:
    plan = plan_of(workspace(), workspace().targets.get(target_id, current_account()))
    write, media_type = GPS_FORMATS[kind]
    return download(write(plan, current_units(plan.ground.network)), plan.title, f".{kind}", media_type)


@route("/targets/<int:target_id>/photos/<key>.jpg", roles=EVERYONE)
def photo(target_id: int, key: str) -> Response:
    """With `?thumbnail`, a small one. No browser keeps it, as a phone may be shared."""
    image = workspace().targets.photo(target_id, key, current_account(), is_thumbnail="thumbnail" in request.args)
    return Response(image, mimetype="image/jpeg")


@route("/targets/<int:target_id>/sheet.pdf", roles=EVERYONE)
def sheet(target_id: int) -> Response:
    from engine.reports.pdf.sheet import crew_sheet

    target = workspace().targets.get(target_id, current_account())
    plan, history = plan_of(workspace(), target), workspace().targets.history(target_id)
    notes = [note for event in history if (note := getattr(event.action, "note", ""))]
    serving = current_app.config["SERVING"]
    # A loopback address means nothing to a phone, so it is printed only for want of any other code.
    has_link = serving.needs_login or not plan.directions_url
    link = f"{site()}/crew?target={target_id}" if has_link else None
    units, note = current_units(plan.ground.network), notes[-1] if notes else ""
    doubts, scope = basis_of(workspace(), target, units)
    printed = crew_sheet(plan, units, date.today(), link=link, job=target.standing, note=note, basis=doubts + scope)
    return download(printed, plan.title, ".pdf", "application/pdf")
