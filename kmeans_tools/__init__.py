"""What the `kmeans-course` command runs. Notebooks import `kmeans_course`, and never this."""
