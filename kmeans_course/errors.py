"""The error that the course raises for bad input."""


class CourseError(Exception):
    """Something the user can mend. The message names the cause and the cure."""
