"""A Dask array seen as checked blocks of whole rows, and one pass over them."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import dask
import dask.array as da
import numpy as np

from kmeans_course.core import inputs
from kmeans_course.core.inputs import Points, Values

FAN_IN = 16  # results that one task merges, so that no machine ever holds them all
T = TypeVar("T")


class Block(NamedTuple):
    """Some rows of positive weight, and how many such rows come before them."""

    X: Points
    weights: Values
    start: int


class Blocks:
    """X and its weights, read once to check them. Nothing is kept on the workers."""

    def __init__(self, X: Any, sample_weight: Any = None) -> None:
        if not dask.is_dask_collection(X):
            X = da.from_array(inputs.as_points(X))
        X = _with_known_shape(X)
        inputs.check_table_shape(X.shape, "X")
        self.X = X.rechunk({1: -1}, method="tasks")
        chunks = list(
            zip(self.X.to_delayed()[:, 0], self._split_weights(sample_weight), strict=True)
        )
        surveys = _merge_task(list, [_task(_survey)(*chunk) for chunk in chunks]).compute()

        self.n, self._parts, first_row = 0, [], 0
        for chunk, height, survey in zip(chunks, self.X.chunks[0], surveys, strict=True):
            if isinstance(survey, Exception):
                raise _renumbered(survey, first_row)
            if survey.counted:
                self._parts.append((*chunk, self.n))
            self.n, first_row = self.n + survey.counted, first_row + height
        # These two faults belong to the whole array, and no chunk can tell of them alone.
        inputs.check_magnitude(max(survey.largest for survey in surveys), len(X), "X")
        inputs.check_some_weight(self.n > 0)

    def reduce(
        self, function: Callable[..., T], merge: Callable[[list[T]], T], *arguments: Any
    ) -> T:
        """Merge `function(block, *arguments)` in row order, whichever block finishes first."""
        task = _task(partial(_apply_to_block, function, arguments))
        results = [task(*part) for part in self._parts]
        while len(results) > 1:
            starts = range(0, len(results), FAN_IN)
            results = [_merge_task(merge, results[i : i + FAN_IN]) for i in starts]
        return results[0].compute()

    def _split_weights(self, weights: Any) -> list[Any]:
        """Return the weights of each chunk of X: lazy arrays, or the same number for all."""
        if dask.is_dask_collection(weights):
            weights = _with_known_shape(weights)
            inputs.check_length(weights.shape, len(self.X), "sample_weight")
        elif np.ndim(weights) == 0:
            return [inputs.as_weights(weights, 1)[0]] * self.X.numblocks[0]
        else:
            weights = da.from_array(inputs.as_weights(weights, len(self.X)))
        return list(weights.rechunk(self.X.chunks[:1], method="tasks").to_delayed())


def _task(function: Callable[..., Any]) -> Any:
    """Delay a function so that every call has a new key, whatever Dask's `delayed_pure` says.

    A cluster takes two tasks with one key for the same task, and gives both the first's result.
    """
    return dask.delayed(function, pure=False)


def _merge_task(merge: Callable[[list[Any]], Any], tasks: list[Any]) -> Any:
    """Return a task that merges others. Given them as a list, Dask would re-plan all of X."""
    return _task(lambda *results: merge(list(results)))(*tasks)


class _Survey(NamedTuple):
    counted: int  # rows of positive weight
    largest: float


def _survey(X: Any, weights: Any) -> _Survey | Exception:
    """Check one chunk. A fault is returned, so that the caller can report the first of them."""
    try:
        X, weights = inputs.as_numbers(X, "X"), inputs.as_numbers(weights, "sample_weight")
        weights = np.broadcast_to(weights, len(X))
        largest = inputs.largest_finite(X, "X")
        inputs.check_each_weight(weights)
    except (TypeError, ValueError) as fault:
        return fault
    return _Survey(int(np.count_nonzero(weights)), largest)


def _renumbered(fault: Exception, first_row: int) -> Exception:
    """Count the row that a message names from the top of X, not from the top of its chunk."""
    message = re.sub(r"(?<= in row )\d+", lambda row: str(first_row + int(row[0])), str(fault))
    return type(fault)(message)


def _apply_to_block(
    function: Callable[..., T], arguments: tuple[Any, ...], X: Any, weights: Any, start: int
) -> T:
    X, weights = np.asarray(X, float), np.broadcast_to(np.asarray(weights, float), len(X))
    counted = slice(None) if weights.all() else weights > 0
    return function(Block(X[counted], weights[counted], start), *arguments)


def _with_known_shape(collection: Any) -> da.Array:
    """After a filter, Dask does not know how long its chunks are. Finding out takes a pass."""
    array = da.asarray(collection)
    return array.copy().compute_chunk_sizes() if np.isnan(array.size) else array
