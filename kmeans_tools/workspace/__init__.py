"""A learner's own copy of the course: `updates` fills it, and `jupyterlab` opens it."""
