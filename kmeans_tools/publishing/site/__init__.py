"""The course as a static web site. `command` has the order of the work."""

from importlib import metadata

from kmeans_course.errors import CourseError

_LIBRARIES = [
    "jupyterlite-pyodide-kernel",
    "myst-nb",
    "sphinx-book-theme",
    "sphinx-mathjax-offline",
    "sphinx-revealjs",
]


def require_the_extra() -> None:
    """Say how to install what builds the site, if some of it is missing."""
    for name in _LIBRARIES:
        try:
            metadata.version(name)
        except metadata.PackageNotFoundError:
            raise CourseError(
                f"Building the site needs {name}. In a clone of the repository, run "
                '`python run.py site`, which installs it, or else `pip install ".[site]"`.'
            ) from None
