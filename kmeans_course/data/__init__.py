"""Data to learn on: synthetic shapes with known groups, and the Palmer penguins.

`SHAPES` maps the name of each shape to its function. Call one as `SHAPES["moons"](n, seed=0)`.
`read_table` comes from `tables`, and reads a file of your own.
"""

from kmeans_course.data.real import penguin_arrays, penguins
from kmeans_course.data.synthetic import (
    SHAPES,
    blobs,
    moons,
    rings,
    shops,
    stretched,
    unequal_size,
    unequal_spread,
    uniform,
)
from kmeans_course.tables import read_table

__all__ = [
    "SHAPES",
    "blobs",
    "moons",
    "penguin_arrays",
    "penguins",
    "read_table",
    "rings",
    "shops",
    "stretched",
    "unequal_size",
    "unequal_spread",
    "uniform",
]
