"""The name by which an instructor's `solutions/hidden/pytest.ini` may load the pytest plugin."""

pytest_plugins = ["kmeans_tools.grading.plugin"]
