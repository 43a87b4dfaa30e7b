"""Notice when a learner's code hands its task to a function that does it for them."""

from collections.abc import Collection
from types import CodeType, FrameType

READY_MADE = (
    "kmeans_course.core.steps",
    "kmeans_course.core.algorithm",
    "kmeans_course.core.seeding",
    "kmeans_course.core.silhouette",
    "kmeans_course.core.selection",
    "kmeans_course.estimator",
    "kmeans_course.variants",
    "kmeans_course.scale",
    "sklearn.cluster",
    "sklearn.metrics.cluster",
    "scipy.cluster",
)


def borrowed_function(frame: FrameType, allowed: Collection[str], top: CodeType) -> str | None:
    """Name the ready-made function by which the call from `top` got here, unless it is allowed."""
    entry, caller = frame, frame.f_back
    while caller and caller.f_code is not top:
        if caller.f_code.co_name == "_stand_in":
            return None
        if module_of(caller).startswith(READY_MADE):
            entry = caller
        caller = caller.f_back
    name = entry.f_code.co_qualname
    if name in allowed:
        return None
    return f"{module_of(entry).partition('.')[0]}'s {name.partition('.')[0]}"


def module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
