"""What a run returns. The variants and the engines build their results on these classes."""

from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from kmeans_course.core.inputs import Labels, Points

# NumPy arrays, unless an engine has arrays of its own.
CenterArray = TypeVar("CenterArray")
LabelArray = TypeVar("LabelArray")


@dataclass(frozen=True, eq=False)
class HalfStep:
    """The state just after one assignment or one update."""

    kind: Literal["assign", "update"]
    centers: Points
    labels: Labels
    inertia: float


@dataclass(frozen=True, eq=False)
class Clustering(Generic[CenterArray, LabelArray]):
    """What every result has: the centres, and the index of each point's nearest centre."""

    centers: CenterArray = field(repr=False)
    labels: LabelArray = field(repr=False)


@dataclass(frozen=True, eq=False)
class LloydRun(Clustering[CenterArray, LabelArray]):
    """What Lloyd's algorithm returns on every engine. `Run` describes the fields."""

    inertia: float
    n_iter: int
    converged: bool


@dataclass(frozen=True, eq=False)
class Run(LloydRun[Points, Labels]):
    """Where a run ended."""

    history: tuple[HalfStep, ...] = field(default=(), repr=False)
