"""Hands a message to Apprise, which speaks mail, Slack, Teams and many more."""

import logging
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.workspace.alerts.bulletin import Bulletin
from engine.workspace.alerts.receivers import Receiver

if TYPE_CHECKING:
    from apprise import NotifyBase

TIME_LIMIT = 60.0  # s
NOT_UNDERSTOOD = "its address is not understood. For a webhook of your own, write jsons:// in place of https://."
# What Apprise says may quote the address, so it is only matched against these, and never shown.
_CAUSES = {
    r"\(53[045],|Username and Password|Authentication": "it refused the name or password.",
    r"CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted.",
    r"STARTTLS|WRONG_VERSION_NUMBER": "it does not offer the encryption that the address asks for.",
    r"Name or service not known|NameResolution|getaddrinfo|name resolution": "its host name is not known.",
    r"Connection refused|actively refused": "it refused the connection.",
    r"timed out": "it did not answer in time.",
    r"Sending email to": "the mail server refused the sender or a recipient.",
}


@dataclass(frozen=True)
class SendOutcome:
    is_sent: bool
    trouble: str = ""

    def __str__(self) -> str:
        if not self.is_sent:
            return f"not sent, as {self.trouble}"
        return f"sent, but {self.trouble}" if self.trouble else "sent."


def send(receiver: Receiver, bulletin: Bulletin) -> SendOutcome:
    from apprise import Apprise, NotifyFormat

    service = service_of(receiver)
    if service is None:
        return SendOutcome(False, NOT_UNDERSTOOD)
    is_markdown = service.resolve_format(NotifyFormat.TEXT) == NotifyFormat.MARKDOWN
    title, body = bulletin.markdown() if is_markdown else bulletin.plain()
    body_format = NotifyFormat.MARKDOWN if is_markdown else NotifyFormat.TEXT
    result = Apprise(service).notify(body, title, body_format=body_format, timeout=TIME_LIMIT, log_level=logging.DEBUG)
    if result:
        return SendOutcome(True)
    said = "\n".join(entry.message for entry in result.logs() if "Payload" not in entry.message)
    if re.search(r"^Sent ", said, re.MULTILINE):  # trying again would send it to the others every hour
        return SendOutcome(True, "not to every recipient. Check their addresses.")
    if status := re.search(r"error=(\d{3})\b", said):
        return SendOutcome(False, f"it answered with status {status[1]}.")
    causes = (cause for sign, cause in _CAUSES.items() if re.search(sign, said))
    return SendOutcome(False, next(causes, "it could not be reached."))


def service_of(receiver: Receiver) -> "NotifyBase | None":
    from apprise import Apprise, AppriseAsset

    for name in ("apprise", "urllib3"):  # both can log an address whole
        logger = logging.getLogger(name)
        logger.propagate = False
        logger.setLevel(logging.DEBUG)  # at which Apprise says why it failed
        if not logger.handlers:
            logger.addHandler(logging.NullHandler())
    # With no masks there is no icon, which would be fetched from Apprise's own site.
    asset = AppriseAsset(app_id="Leakmap", app_desc="Leakmap", app_url="", image_url_mask="", image_url_logo="")
    return Apprise.instantiate(receiver.address.get_secret_value().strip(), asset=asset)
