"""File names as people type them."""

import os
from pathlib import Path


def at_home(path: str | os.PathLike[str]) -> Path:
    """With a leading ~ as the home folder; a shell leaves it alone inside quotes or after =."""
    return Path(os.path.expanduser(path)) if "\x00" not in str(path) else Path(path)  # noqa: PTH111
