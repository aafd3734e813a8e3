import io
import json
import logging
import socket
from datetime import datetime, timedelta

import pytest
import requests
from click.testing import CliRunner
from markdown_it import MarkdownIt

from dashboard.cli import main
from engine.errors import InputError
from engine.resources import bundled
from engine.workspace import Workspace
from engine.workspace.alerts.bulletin import MOST_LINES
from engine.workspace.alerts.courier import deliver
from engine.workspace.alerts.outbox import HOLD, Alert
from engine.workspace.alerts.receivers import Receiver, read_settings
from engine.workspace.alerts.sending import service_of
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.errands import Errands
from tests.builders.receivers import SECRET, mail_server, web_server, write_alerts_file
from tests.builders.small_zone import add_zone, day

NIGHT = datetime(2026, 6, 10, 2)
MORNING = NIGHT.replace(hour=7)
SITE = "https://leakmap.example.org"
HOSTILE = "<!channel> <at>boss</at> [pay](http://evil.example) *a* _b_ `c` <b>d</b> {{DATE(x)}}\r\nBcc: x@example.org"


@pytest.fixture(autouse=True)
def only_this_machine(monkeypatch):
    resolve = socket.getaddrinfo

    def local(host, *others, **options):
        assert host == "127.0.0.1"
        return resolve(host, *others, **options)

    monkeypatch.setattr(socket, "getaddrinfo", local)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def mail():
    with mail_server() as mailbox:
        yield mailbox


@pytest.fixture
def hook():
    with web_server() as server:
        yield server


@pytest.fixture
def zone(workspace):
    return add_zone(workspace, days=None, simulated=False)


def raise_alert(workspace, zone, key="1", **fields):
    usual = {"kind": "new", "time": day(5), "text": f"Leak {key}.", "flow": 0.003, "probability": 0.99}
    workspace.alerts.queue(Alert(zone=zone, key=key, path=f"/zone/{zone}?leak={key}", **usual | fields))


def tell(workspace, address, **fields):
    write_alerts_file(workspace.folder, {"name": "Office", "address": address, **fields}, site=SITE)


def sent(workspace, moment=NIGHT, **options):
    return [str(attempt) for attempt in deliver(workspace, moment, **options)]


def leakmap(workspace, *arguments):
    return CliRunner().invoke(main, [*arguments, "--workspace", str(workspace.folder)], catch_exceptions=False)


def test_a_large_likely_leak_is_mailed_at_once_and_the_rest_wait_for_the_digest(workspace, zone, mail):
    tell(workspace, mail.address())
    raise_alert(workspace, zone, "large")
    raise_alert(workspace, zone, "small", flow=0.0005)
    raise_alert(workspace, zone, "doubtful", probability=0.7)
    raise_alert(workspace, zone, "over", kind="ended")
    assert sent(workspace) == ["Office: 1 alert sent."]
    assert sent(workspace, MORNING - timedelta(minutes=1)) == []
    assert sent(workspace, MORNING) == ["Office: 3 alerts sent."]
    first, digest = mail.messages
    assert (first["Subject"], first["To"]) == ("Leakmap: New leak in Mill Lane", "office@example.org")
    assert first.get_content().splitlines() == [
        "Mill Lane: Leak large. Reported 7 Mar 2026.",
        f"{SITE}/zone/mill-lane?leak=large",
    ]
    assert digest["Subject"] == "Leakmap digest: 3 alerts in Mill Lane"
    assert digest.get_content().count(f"{SITE}/zone/mill-lane?leak=") == 3
    raise_alert(workspace, zone, "late", kind="fault")
    assert sent(workspace, MORNING + timedelta(hours=1)) == []
    assert sent(workspace, MORNING + timedelta(days=1)) == ["Office: 1 alert sent."]


def test_each_receiver_has_its_own_zones_and_limits(workspace, zone, hook):
    other = add_zone(workspace, "Kiln Hill", days=None)
    duty = {"name": "Duty", "address": hook.address, "at_once_lps": 5, "digest": False}
    write_alerts_file(workspace.folder, duty, {"name": "Kiln", "address": hook.address, "zones": [other]})
    raise_alert(workspace, zone, "burst", flow=0.02)
    raise_alert(workspace, other)
    assert sent(workspace) + sent(workspace, MORNING) == ["Duty: 1 alert sent.", "Kiln: 1 alert sent."]
    assert [post["title"].rpartition(" in ")[2] for post in hook.posts] == ["Mill Lane", "Kiln Hill (simulated)"]


def test_alerts_wait_for_a_receiver_that_is_down_and_go_once_whatever_restarts(workspace, zone, hook, mail):
    write_alerts_file(
        workspace.folder, {"name": "A", "address": hook.address}, {"name": "B", "address": mail.address()}
    )
    raise_alert(workspace, zone)
    hook.status = 503
    failure = ["A: 1 alert not sent, as it answered with status 503."]
    assert sent(workspace) == [*failure, "B: 1 alert sent."]
    tried = [minute for minute in range(1, 8) if sent(workspace, NIGHT + timedelta(minutes=minute)) == failure]
    assert tried == [1, 3, 7]
    hook.status = 200
    assert sent(Workspace(workspace.folder), MORNING) == ["A: 1 alert sent."]
    raise_alert(workspace, zone)  # as when the same event is found again
    assert sent(Workspace(workspace.folder), MORNING + timedelta(days=1), is_only_chance=True) == []
    assert (len(hook.posts), len(mail.messages)) == (1, 1)


def test_what_one_process_is_sending_no_other_takes_until_that_one_must_have_died(workspace, zone, hook):
    tell(workspace, hook.address)
    raise_alert(workspace, zone, flow=0)
    assert sent(workspace) == []
    assert len(workspace.alerts.take("Office", True, MORNING)) == 1
    assert sent(workspace, MORNING, is_only_chance=True) == []
    assert sent(workspace, MORNING + HOLD) == ["Office: 1 alert sent."]


def test_a_wrong_recipient_does_not_make_the_others_get_it_again(workspace, zone, mail):
    tell(workspace, mail.address("nobody@example.org,office@example.org"))
    raise_alert(workspace, zone)
    assert "sent, but not to every recipient" in sent(workspace)[0]
    assert (sent(workspace, MORNING), len(mail.messages)) == ([], 1)


def test_a_history_that_is_loaded_makes_one_digest_and_no_alarm(workspace, zone_id, hook):
    tell(workspace, hook.address)
    for number in range(MOST_LINES + 5):
        raise_alert(workspace, zone_id, str(number), time=day(-100 + number))
    assert sent(workspace) == []
    assert len(sent(workspace, MORNING)) == 1
    text = hook.posts[0]["message"]
    assert ("Leak 4." in text, "Leak 5." in text, "5 earlier alerts" in text) == (False, True, True)


def test_what_was_raised_before_anyone_asked_or_in_another_workspace_is_not_sent(workspace, zone, hook, tmp_path):
    raise_alert(workspace, zone)
    export_zone(workspace, zone, tmp_path / "zone.leakmap")
    assert sent(workspace) == []
    import_zone(workspace, tmp_path / "zone.leakmap")
    tell(workspace, hook.address)
    assert sent(workspace, is_only_chance=True) == []


def test_a_batch_sends_the_days_one_digest_as_it_ends(workspace, zone, hook):
    tell(workspace, hook.address)
    raise_alert(workspace, zone, flow=0)
    assert sent(workspace, is_only_chance=True) == ["Office: 1 alert sent."]
    raise_alert(workspace, zone, "2", flow=0)
    assert sent(workspace, NIGHT + timedelta(hours=1), is_only_chance=True) == []
    hook.status = 500
    assert leakmap(workspace, "batch").exit_code == 1
    hook.status = 200
    assert leakmap(workspace, "batch").stdout.endswith("Office: 1 alert sent.\n")
    assert len(hook.posts) == 2


def test_a_server_sends_unasked(workspace, zone, hook):
    tell(workspace, hook.address)
    raise_alert(workspace, zone)
    with Errands(workspace, interval=0.01):
        assert hook.called.wait(120)
    assert (len(hook.posts), workspace.alerts.backlog("Office").waiting) == (1, 0)


def test_names_stay_text_in_mail(workspace, mail):
    tell(workspace, mail.address())
    raise_alert(workspace, add_zone(workspace, HOSTILE, days=None), text="On Straße <i>1</i>.\n\nForged: x")
    sent(workspace)
    (message,) = mail.messages
    assert (message.get_content_type(), message["Bcc"]) == ("text/plain", None)
    assert " ".join(HOSTILE.split()) in message["Subject"]
    line, _link = message.get_content().splitlines()
    assert "On Straße <i>1</i>. Forged: x" in line


@pytest.fixture
def chat(workspace, hook, monkeypatch):
    """What a chat service would be sent. Its own address is swapped for the local server's."""
    request = requests.Session.request

    def local(session, method, url, **options):
        return request(session, method, hook.url, **options)

    monkeypatch.setattr(requests.Session, "request", local)

    def payload(address):
        tell(workspace, address)
        raise_alert(workspace, add_zone(workspace, HOSTILE, days=None), text=f"On H2_3, {HOSTILE}")
        assert sent(workspace) == ["Office: 1 alert sent."]
        assert "github" not in json.dumps(hook.posts)
        return hook.posts[0]

    return payload


def test_names_stay_text_in_slack(chat, hook, monkeypatch):
    monkeypatch.setattr("apprise.plugins.slack.NotifySlack.webhook_url", hook.url)
    payload = chat("slack://T0000/B0000/abcdef")
    (attachment,) = payload["attachments"]
    assert payload["mrkdwn"] is False
    assert not set("<>") & set(attachment["title"] + attachment["text"])
    assert "&lt;!channel&gt;" in attachment["text"]
    assert attachment["text"].endswith("?leak=1")


def test_names_stay_text_in_teams(chat):
    card = chat("workflows://127.0.0.1/workflow/signature")["attachments"][0]["content"]
    title, body = (MarkdownIt().parseInline(block["text"])[0].children for block in card["body"])
    assert [token.type for token in title] == ["text"]
    assert [token.type for token in body] == ["text", "link_open", "text", "link_close"]
    assert body[1].attrs["href"].startswith(f"{SITE}/zone/")
    assert "On H2_3, ‹!channel›" in body[0].content
    assert "*a* _b_ `c`" in body[0].content
    assert ("entities" in card["msteams"], "{{" in body[0].content) == (False, False)


@pytest.fixture
def server_log(caplog):
    """All that reaches the root logger. Pytest's own record also has what is kept from it."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    handler.addFilter(lambda record: record.name != "mail.log")  # the mail server's own
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


def test_no_secret_is_logged_printed_or_stored_when_sending_fails(workspace, zone, hook, mail, server_log):
    hook.status = 404
    with socket.socket() as shut:
        shut.bind(("127.0.0.1", 0))
        addresses = {
            "status 404": hook.address,
            "refused the connection": f"json://127.0.0.1:{shut.getsockname()[1]}/{SECRET}",
            "refused the name or password": mail.address(password=f"{SECRET}2"),
            "refused the sender or a recipient": mail.address("nobody@example.org"),
            "not understood": f"https://127.0.0.1/{SECRET}",
        }
        write_alerts_file(workspace.folder, *({"name": str(n), "address": a} for n, a in enumerate(addresses.values())))
        raise_alert(workspace, zone)
        outputs = [leakmap(workspace, "alerts", command).output for command in ("send", "test", "list")]
    for output in outputs:
        lines = output.splitlines()[-len(addresses) :]
        assert [cause in line for cause, line in zip(addresses, lines, strict=True)] == [True] * 5, output
    assert SECRET not in "".join([*outputs, server_log.getvalue(), *workspace.db.connection.iterdump()])


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (f"[[to]]\nname = 'A'\naddress = json://{SECRET}", "line 3"),
        (f"[[to]]\nname = 'A'\nadress = 'json://{SECRET}'", "number 1, adress"),
        (f"[[to]]\nname = 'A'\naddress = ['json://{SECRET}']", "number 1, address"),
        (f"'json://{SECRET}' = 1", "alerts.toml"),
        ("digest_at = 7", "digest_at"),
    ],
)
def test_a_broken_file_names_the_place_quotes_nothing_and_loses_no_alert(workspace, zone, hook, text, place):
    (workspace.folder / "alerts.toml").write_text(text)
    raise_alert(workspace, zone)
    with pytest.raises(InputError, match=place) as refusal:
        sent(workspace)
    assert SECRET not in str(refusal.value)
    tell(workspace, hook.address)
    assert sent(workspace) == ["Office: 1 alert sent."]


def test_the_manuals_addresses_and_those_that_chat_services_give_are_understood(workspace):
    """They are only read."""
    manual = (bundled("docs") / "telemetry.md").read_text(encoding="utf-8")
    (workspace.folder / "alerts.toml").write_text(manual.partition("```toml")[2].partition("```")[0])
    path = "workflows/0a1b/triggers/manual/paths/invoke?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=x-Y_z"
    others = [
        "mailto://relay.example.org?from=leakmap@example.org&to=a@example.org,b@example.org",
        f"https://prod-1.uksouth.logic.azure.com:443/{path}",
        f"https://default0a.1b.environment.api.powerplatform.com:443/powerautomate/automations/direct/{path}",
    ]
    receivers = [*read_settings(workspace.folder).to, *(Receiver(name="A", address=address) for address in others)]
    kinds = [type(service_of(receiver)).__name__.removeprefix("Notify") for receiver in receivers]
    assert kinds == ["Email", "Slack", "Email", "Workflows", "Workflows"]
