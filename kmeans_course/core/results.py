"""What a run returns. The variants and the engines build their results on these classes."""

from dataclasses import dataclass, field
from typing import Generic, Literal, TypeVar

from kmeans_course.core.inputs import Labels, Points

# NumPy arrays, unless an engine has arrays of its own.
CenterArray = TypeVar("CenterArray")
LabelArray = TypeVar("LabelArray")


@dataclass(frozen=True, eq=False)
class HalfStep:
    """The state just after one assignment or one update.

    Attributes
    ----------
    kind : "assign" or "update"
        The step that has just been made.
    centers : array of shape (K, d)
    labels : integer array of shape (n,)
        The cluster of each point. After an update, its centre may no longer be the nearest.
    inertia : float
        J for these centres and labels.

    Examples
    --------
    >>> from kmeans_course import lloyd
    >>> step = lloyd([[0], [2], [10], [12]], [[0], [2]], history=True).history[1]
    >>> step.kind, step.labels.tolist(), step.centers.tolist()
    ('update', [0, 1, 1, 1], [[0.0], [8.0]])
    """

    kind: Literal["assign", "update"]
    centers: Points
    labels: Labels
    inertia: float


@dataclass(frozen=True, eq=False)
class Partition(Generic[CenterArray, LabelArray]):
    """What every result has: the centres, and the index of each point's nearest centre."""

    centers: CenterArray = field(repr=False)
    labels: LabelArray = field(repr=False)


@dataclass(frozen=True, eq=False)
class LloydRun(Partition[CenterArray, LabelArray]):
    """What Lloyd's algorithm returns on every engine. `Run` describes the fields."""

    inertia: float
    n_iter: int
    converged: bool


@dataclass(frozen=True, eq=False)
class Run(LloydRun[Points, Labels]):
    """The result of Lloyd's algorithm.

    Attributes
    ----------
    centers : array of shape (K, d)
    labels : integer array of shape (n,)
        The index of each point's nearest centre.
    inertia : float
        J, the (weighted) sum of squared distances from each point to its own centre.
    n_iter : int
        The number of updates made.
    converged : bool
        False if `max_iter` stopped the run.
    history : tuple of HalfStep
        Every assignment and update in order, if the run had `history=True`. Otherwise it is empty.

    Examples
    --------
    This run needs two updates, and is stopped after one.

    >>> from kmeans_course import lloyd
    >>> run = lloyd([[0], [2], [10], [12]], [[0], [2]], max_iter=1)
    >>> run
    Run(inertia=24.0, n_iter=1, converged=False)
    >>> run.centers.tolist(), run.labels.tolist()
    ([[0.0], [8.0]], [0, 0, 1, 1])
    """

    history: tuple[HalfStep, ...] = field(default=(), repr=False)
