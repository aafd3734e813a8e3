"""Where the files that ship with Leakmap are."""

from pathlib import Path
from typing import Literal


def bundled(folder: Literal["assets", "data", "docs"]) -> Path:
    """The folder inside the installed package, or else at the top of the checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "_bundled" / folder
    return installed if installed.is_dir() else package.parent / folder
