"""Sends the alerts that are due. The server, a batch and the command line may all do so at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from engine.reports.wording import counted
from engine.workspace.alerts.bulletin import Bulletin, Line, bulletin_of
from engine.workspace.alerts.outbox import SITE_SETTING, Alert, Delivery
from engine.workspace.alerts.receivers import AlertSettings, Receiver, read_settings
from engine.workspace.alerts.sending import SendOutcome, send
from engine.workspace.workspace import Workspace

USUAL_SITE = "http://127.0.0.1:8050"
USUAL_DIGEST_TIME = time(7)
NEWS = timedelta(days=14)  # before a zone's last reading. What is older came with its history, and is not pressing


@dataclass(frozen=True)
class Attempt:
    receiver: str
    alerts: int
    outcome: SendOutcome

    def __str__(self) -> str:
        return f"{self.receiver}: {counted(self.alerts, 'alert')} {self.outcome}"


def deliver(workspace: Workspace, moment: datetime | None = None, is_only_chance: bool = False) -> Iterator[Attempt]:
    """`is_only_chance` is for a command that then ends. It tries again early, and has no usual digest time."""
    settings, outbox = read_settings(workspace.folder), workspace.alerts

    def present() -> datetime:
        return (moment or datetime.now()).astimezone()

    outbox.forget_old()
    outbox.address(lambda alert: _deliveries(workspace, settings, alert, present()))
    for receiver in settings.to:
        for is_digest in (False, True):
            backlog = outbox.backlog(receiver.name, is_digest)
            had_one_today = backlog.last_sent and backlog.last_sent.astimezone().date() == present().date()
            may_go_early = not is_digest or bool(backlog.error) or not (settings.digest_at or had_one_today)
            if alerts := outbox.take(receiver.name, is_digest, present(), is_only_chance and may_go_early):
                names, site = _zone_names(workspace), _site(workspace, settings)
                outcome = send(receiver, bulletin_of([*alerts.values()], names, site, is_digest))
                outbox.settle(receiver.name, alerts, present(), "" if outcome.is_sent else outcome.trouble)
                yield Attempt(receiver.name, len(alerts), outcome)


def send_test(workspace: Workspace, settings: AlertSettings, receiver: Receiver) -> SendOutcome:
    line = Line("Test", f"Alerts for {receiver.name} will arrive here.", f"{_site(workspace, settings)}/zones")
    return send(receiver, Bulletin("Leakmap: a test", [line]))


def _deliveries(workspace: Workspace, settings: AlertSettings, alert: Alert, moment: datetime) -> Iterator[Delivery]:
    for receiver in settings.to:
        if receiver.zones and alert.zone not in receiver.zones:
            continue
        if receiver.wants_at_once(alert) and (workspace.last_reading(alert.zone) or alert.time) - alert.time <= NEWS:
            yield Delivery(receiver.name, False, moment)
        elif receiver.digest:
            today = datetime.combine(moment.date(), settings.digest_at or USUAL_DIGEST_TIME)
            yield Delivery(receiver.name, True, today + timedelta(days=today.astimezone() < moment))


def _zone_names(workspace: Workspace) -> dict[str, str]:
    simulated = workspace.zones.simulated()
    return {zone: name + " (simulated)" * simulated.get(zone, False) for zone, name in workspace.zones.names().items()}


def _site(workspace: Workspace, settings: AlertSettings) -> str:
    return (settings.site or workspace.setting(SITE_SETTING, USUAL_SITE)).rstrip("/")
