"""The pytest plugin behind the hidden tests: the `points` mark, and `answer` and `rng` fixtures.

The grader hands it a student's session. Under plain `pytest solutions/hidden` it tests the
solution notebooks themselves.
"""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from kmeans_course.practice.answers import Answer, Ask
from kmeans_course.practice.notebook_code import read_code
from kmeans_course.practice.tasks import Task, load_tasks
from kmeans_tools.grading.solutions import checks_by_assignment
from kmeans_tools.sandbox.session import Limits, Session


@dataclass(frozen=True)
class NotebookUnderTest:
    """The notebook under test."""

    tasks: Mapping[str, Task]
    ask: Ask
    stand_ins: bool = False


SUBJECT = pytest.StashKey[NotebookUnderTest]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--seed", type=int, default=0, help="the seed of the hidden inputs")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "points(task, points, basic=False): what this test is worth")


@pytest.fixture(scope="module")
def subject(request: pytest.FixtureRequest) -> Iterator[NotebookUnderTest]:
    if SUBJECT in request.config.stash:
        yield request.config.stash[SUBJECT]
        return
    solutions, name = Path(request.path).parents[1], request.path.stem.removeprefix("test_")
    with Session(read_code((solutions / f"{name}.ipynb").read_bytes()), Limits()) as session:
        yield NotebookUnderTest(load_tasks(checks_by_assignment(solutions)[name]), session.ask)


@pytest.fixture
def answer(request: pytest.FixtureRequest, subject: NotebookUnderTest) -> Answer:
    """The answer to the task that the test's `points` mark names."""
    name = request.node.get_closest_marker("points").args[0]
    return Answer(subject.tasks[name], subject.ask, subject.stand_ins)


@pytest.fixture
def rng(request: pytest.FixtureRequest) -> np.random.Generator:
    """A generator that depends only on the grading seed and the name of the test."""
    return generator(request.config.getoption("seed"), request.node.name)


def generator(seed: int, test: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(test.encode())])
