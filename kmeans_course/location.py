"""Where the chapters and exercises are installed."""

from pathlib import Path


def course_folder() -> Path:
    """Return the folder that holds `notebooks/` and `exercises/`: in the wheel, or the checkout."""
    package = Path(__file__).resolve().parent
    return package / "course" if (package / "course").is_dir() else package.parent
