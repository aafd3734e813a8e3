"""Which code this is. Installs from two commits may bear one version number."""

import hashlib
from functools import cache
from pathlib import Path

ENGINE = Path(__file__).parent


@cache
def source_digest(package: str = "") -> str:
    """Of the engine's source, or of one of its packages."""
    sources = sorted(file.read_text(encoding="utf-8") for file in (ENGINE / package).rglob("*.py"))
    return hashlib.sha256("".join(sources).encode()).hexdigest()
