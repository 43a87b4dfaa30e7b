"""Run a saved notebook in a confined process, the worker, and bring back plain data.

`session` is the grader's side, `launch` starts a worker, `worker` runs inside it, and `confine`
takes its rights away.
"""
