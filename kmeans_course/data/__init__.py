"""Data to learn on: synthetic shapes with known groups, and the Palmer penguins."""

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
