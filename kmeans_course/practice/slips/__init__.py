"""Find the slip in a wrong answer by experiment: change one thing, and see if it then passes.

A slip is a mistake that any task could have, such as `=` for `+=`. A task's own check knows the
mistakes that belong to its mathematics.

`python` and `arrays` propose the changes, as `repairs` describes them, and `imports` looks for an
import that failed. They run beside the learner's code. `search` runs beside the check, and tries
each proposal. The learner's own functions are left as they were.
"""
