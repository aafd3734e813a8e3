"""Values that are kept or sent as JSON."""

import hashlib
import json
from datetime import UTC, datetime
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from engine.errors import Fault, InputError

RecordType = TypeVar("RecordType", bound=BaseModel)


class Stored(BaseModel):
    """Frozen data in which a misspelt field is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def checked(record: type[RecordType], values: Any, file: str = "") -> RecordType:
    """`values` as a `record`, or an InputError that names each wrong field."""
    try:
        return record.model_validate(values)
    except ValidationError as error:
        raise InputError(
            Fault(problem["msg"].removeprefix("Value error, "), file, ".".join(map(str, problem["loc"])))
            for problem in error.errors()
        ) from None


def now() -> str:
    """The present in UTC, as stored times are written."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")
