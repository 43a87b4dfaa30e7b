"""Engines for large data. Each needs an optional library, so each is imported on demand."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs(library: str, requirement: str, feature: str) -> Iterator[None]:
    """Turn a failure to import an optional library into an ImportError that gives the cure.

    A library that does not suit the installed NumPy can fail with any kind of exception.
    `--only-binary` keeps pip from starting a compiler where there is no ready-made package.
    """
    try:
        yield
    except Exception as error:
        raise ImportError(
            f"{feature} needs {library}, which did not load ({error}). In a notebook, run "
            f"`%pip install --only-binary :all: {requirement}` and then restart the kernel. "
            "If pip finds no version for this computer, use KMeans with engine='auto', "
            f"which works without {library}."
        ) from error
