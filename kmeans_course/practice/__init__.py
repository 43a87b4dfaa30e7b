"""The visible checks.

A learner uses `Exercise` and `progress`. The other names are for writing checks and hidden tests.
"""

from kmeans_course.practice.answers import Answer, Raised
from kmeans_course.practice.compare import expect, numbers, same, same_partition
from kmeans_course.practice.course_progress import progress
from kmeans_course.practice.exercise import Exercise
from kmeans_course.practice.pictures import draw_centers, draw_labels
from kmeans_course.practice.tasks import Mistake, Wrong, task, written

__all__ = [
    "Answer",
    "Exercise",
    "Mistake",
    "Raised",
    "Wrong",
    "draw_centers",
    "draw_labels",
    "expect",
    "numbers",
    "progress",
    "same",
    "same_partition",
    "task",
    "written",
]
