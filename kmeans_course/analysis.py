"""The name under which the chapters import `tables.clustering`."""

from kmeans_course.tables.clustering import Clustering, cluster_table

__all__ = ["Clustering", "cluster_table"]
