"""Who is told, as whoever runs the server has written it in the workspace's alerts.toml.

No page, archive or backup holds that file, since an address may hold a password.
"""

import tomllib
from datetime import time
from pathlib import Path
from typing import Self

from pydantic import Field, SecretStr, field_validator, model_validator

from engine.errors import Fault, InputError
from engine.stored import Stored, checked
from engine.units import LITRE
from engine.workspace.alerts.outbox import Alert

FILE_NAME = "alerts.toml"
PRESSING_KINDS = ("new", "grown", "repair-failed")


class Receiver(Stored):
    name: str = Field(min_length=1, max_length=64)
    address: SecretStr  # in Apprise's form
    zones: list[str] = []  # IDs. With none, every zone
    at_once_lps: float = Field(1.0, ge=0, allow_inf_nan=True)
    at_once_probability: float = Field(0.9, ge=0, le=1)
    digest: bool = True

    def wants_at_once(self, alert: Alert) -> bool:
        is_large = (alert.flow or 0.0) >= self.at_once_lps * LITRE
        is_likely = alert.probability is None or alert.probability >= self.at_once_probability
        return alert.kind in PRESSING_KINDS and is_large and is_likely


class AlertSettings(Stored):
    to: list[Receiver] = []
    digest_at: time | None = None  # on the server's clock
    site: str | None = Field(None, pattern=r"^https?://[\w.:\[\]-]+/?$")  # what links begin with

    @field_validator("digest_at", mode="before")
    @classmethod
    def _is_no_number(cls, moment: object) -> object:
        if isinstance(moment, int | float):  # 7 would be read as seconds
            raise ValueError('write a time of day, such as "07:00"')
        return moment

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        if len({receiver.name for receiver in self.to}) < len(self.to):
            raise ValueError("each [[to]] needs a name of its own")
        return self


def read_settings(workspace_folder: Path) -> AlertSettings:
    """With no file, nobody is told. A fault names its place, and never quotes what stands there."""
    file = workspace_folder / FILE_NAME
    try:
        values = tomllib.loads(file.read_text(encoding="utf-8-sig"))
    except FileNotFoundError:
        return AlertSettings()
    except OSError as error:
        raise InputError(Fault(f"it cannot be read ({error.strerror}).", str(file))) from None
    except UnicodeDecodeError:
        raise InputError(Fault("save it as UTF-8.", str(file))) from None
    except tomllib.TOMLDecodeError as error:
        place = str(error).rpartition("(at ")[2].rstrip(")")
        raise InputError(Fault("this is not TOML. Text goes in double quotes.", str(file), place)) from None
    try:
        return checked(AlertSettings, values)
    except InputError as error:
        raise InputError(Fault(fault.cause, str(file), _place(fault.place)) for fault in error.faults) from None


def _place(keys: str) -> str:
    """Such as "to.0.name". A key that is no word may be an address in the wrong place."""
    match keys.split("."):
        case ["to", number, *rest] if number.isdecimal():
            return ", ".join([f"[[to]] number {int(number) + 1}", *filter(str.isidentifier, rest[:1])])
        case [key, *_] if key.isidentifier():
            return key
    return ""
