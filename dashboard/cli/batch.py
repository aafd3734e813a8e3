"""`leakmap batch`"""

from datetime import datetime
from pathlib import Path
from time import sleep

import click

from dashboard.cli.alerts import send_due
from dashboard.cli.output import zone_bar, zone_notes
from dashboard.cli.workspace_option import inbox_option, workspace_option
from engine.workspace import Workspace
from engine.workspace.batch.pools import dask_pool, local_pool
from engine.workspace.batch.run import due_zones, run_batch
from engine.workspace.feeds.inbox import STILL, collect
from engine.workspace.watching import alert_on_silence


@click.command("batch")
@click.option("--all", "everything", is_flag=True, help="Refresh every zone that has readings, new or not.")
@click.option(
    "--processes", type=click.IntRange(min=1), help="How many zones to work on at once. By default one a core."
)
@click.option("--scheduler", metavar="ADDRESS", help="Work on a Dask cluster, such as tcp://10.0.0.5:8786.")
@workspace_option
@inbox_option
def command(
    everything: bool, processes: int | None, scheduler: str | None, folder: Path | None, inbox: Path | None
) -> None:
    """Refresh the losses, hotspots and leak register of every zone with new data, and send alerts.

    Each zone is saved as it finishes, so running it again after an interruption goes on where it stopped.
    """
    if processes and scheduler:
        raise click.UsageError("Give --processes or --scheduler, not both.")
    workspace = Workspace.existing(folder)
    all_taken = _take_from(inbox, workspace) if inbox else True
    due = due_zones(workspace, everything)
    failed = 0
    if due:
        with dask_pool(scheduler) if scheduler else local_pool(processes) as pool:
            for report in zone_bar(run_batch(workspace, due, pool), len(due)):
                zone_notes(report.zone, "Failed", dict.fromkeys(report.errors.values()))
                failed += bool(report.errors)
    alert_on_silence(workspace, datetime.now())
    others = len(workspace.zones.names()) - len(due)
    click.echo(f"Zones: {len(due) - failed} refreshed, {failed} failed, {others} with nothing new.")
    all_sent = send_due(workspace)
    if failed or not (all_taken and all_sent):
        raise SystemExit(1)


def _take_from(inbox: Path, workspace: Workspace) -> bool:
    """Whether every file could be read."""
    reports = last = list(collect(workspace, inbox))
    if any(report.unfinished for report in reports):  # as when an export has run just before
        sleep(STILL)
        last = list(collect(workspace, inbox))
        reports = reports + last
    for zone, fault in dict.fromkeys((report.folder, fault) for report in reports for fault in report.faults):
        zone_notes(zone, "Left out", [fault])
    for report in reports:
        zone_notes(report.folder, "Warning", report.warnings)
    files, unfinished = sum(report.files for report in reports), sum(report.unfinished for report in last)
    click.echo(f"Logger files: {files} taken, {unfinished} still being written.")
    return not any(report.faults for report in reports)
