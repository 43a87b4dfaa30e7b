"""The `cluster` command: a table in, and its clustered rows and a report out."""
