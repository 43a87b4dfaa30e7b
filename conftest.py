"""Settings for the tests and for the notebooks that nbval runs."""

import os
from importlib.util import find_spec

import pytest
from hypothesis import HealthCheck, settings

# The tests run on every core already, and idle threads of the maths libraries would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

NEEDS = {"08_complexity.ipynb": "numba", "A_pytorch.ipynb": "torch", "B_dask.ipynb": "distributed"}


def pytest_collection_modifyitems(items):
    for item in items:
        library = NEEDS.get(item.path.name) if item.path.parent.name == "notebooks" else None
        if library and not find_spec(library):
            item.add_marker(pytest.mark.skip(reason=f"{library} is not installed"))
    if any(item.path.suffix == ".py" for item in items):
        import matplotlib

        matplotlib.use("Agg")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return never_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return never_skipped_in_ci((yield))


def never_skipped_in_ci(report):
    """CI installs every optional part, so a skip there is a failure."""
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report
