"""Data to learn on: synthetic shapes with known groups, and the Palmer penguins."""

from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from kmeans_course.tables.reading import read_table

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


def __getattr__(name: str) -> Any:
    # Only those who read a table wait for pandas.
    if name == "read_table":
        from kmeans_course.tables.reading import read_table

        return read_table
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
