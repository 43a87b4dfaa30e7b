"""From a table to clusters that can be explained: `cluster_table(read_table(path))`."""

from kmeans_course.tables.clustering import Clustering, cluster_table

__all__ = ["Clustering", "cluster_table"]
