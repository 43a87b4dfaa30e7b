"""The course's own errors: one for bad input, and one for a fault of ours."""


class CourseError(Exception):
    """Something the user can mend. The message names the cause and the cure."""


class GraderFault(Exception):
    """The machinery failed, through no fault of the learner's code."""
