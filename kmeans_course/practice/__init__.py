"""The visible checks.

A learner uses `Exercise` and `progress`. The other names are for writing checks and hidden tests.
"""

from kmeans_course.practice.answers import Answer, Raised
from kmeans_course.practice.compare import expect, gives, numbers, same, same_partition
from kmeans_course.practice.course_progress import progress
from kmeans_course.practice.exercise import Exercise
from kmeans_course.practice.pictures import draw_centers, draw_labels
from kmeans_course.practice.tasks import Mistake, Wrong, task, written
from kmeans_course.practice.units import expect_in_any_unit

__all__ = [
    "Answer",
    "Exercise",
    "Mistake",
    "Raised",
    "Wrong",
    "draw_centers",
    "draw_labels",
    "expect",
    "expect_in_any_unit",
    "gives",
    "numbers",
    "progress",
    "same",
    "same_partition",
    "task",
    "written",
]
