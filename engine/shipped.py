"""Where the shipped files lie: inside the package when installed, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "data").is_dir() else _PACKAGE.parent
DATA = _ROOT / "data"
SHARED_ASSETS = _ROOT / "assets" / "shared"  # what a report has in common with the dashboard
