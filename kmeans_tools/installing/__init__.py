"""What `run.py` does before anything is installed, so it uses only the standard library.

`prepare` decides what to do. `environment` looks after the folder, `installers` runs uv or pip,
and `causes` says why they failed.
"""
