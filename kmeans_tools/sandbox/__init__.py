"""Run a learner's code and bring back plain data.

`watch` calls one answer, in whichever process holds it. `Session` does the same for a saved
notebook, by way of a separate, confined process: `launch` starts it, and `worker` runs inside it.
"""
