"""`cluster_table` and its result, under the name that chapter 9 imports. See `tables`."""

from kmeans_course.tables import Clustering, cluster_table

__all__ = ["Clustering", "cluster_table"]
