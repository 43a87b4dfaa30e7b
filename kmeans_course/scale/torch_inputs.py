"""Check tensors on their own device. A faulty one goes to core, which names the fault."""

import math
from typing import Any

import torch
from torch import Tensor

from kmeans_course.core import inputs

SAFE_RANGES = {
    torch.float32: inputs.SafeRange("float32", 1e-12, 1e12, "or pass X.double()"),
    torch.float64: inputs.FLOAT64,
}


def as_points(X: Any, name: str = "X") -> Tensor:
    """Return a finite table of float32 or float64. What is not a tensor becomes one on the CPU."""
    if not isinstance(X, Tensor):
        return torch.from_numpy(inputs.as_points(X, name).copy())
    X = _floating(X.detach(), name)
    inputs.check_table_shape(tuple(X.shape), name)
    inputs.check_magnitude(_largest_finite(X, name), len(X), name, SAFE_RANGES[X.dtype])
    return X


def as_centers(centers: Any, X: Tensor) -> Tensor:
    """Return centres of the same type as X, on the same device."""
    centers = as_points(centers, "centers")
    inputs.check_columns(centers.shape[1], X.shape[1])
    return as_points(centers.to(X), "centers")


def counted_rows(X: Tensor, sample_weight: Any) -> tuple[Tensor, Tensor]:
    """Return the rows of positive weight, and their weights."""
    if sample_weight is None:
        return X, X.new_ones(len(X))
    if not isinstance(sample_weight, Tensor):
        sample_weight = torch.from_numpy(inputs.as_weights(sample_weight, len(X)).copy())
    weights = _floating(sample_weight.detach(), "sample_weight").to(X)
    inputs.check_length(tuple(weights.shape), len(X), "sample_weight")
    if not ((weights >= 0) & weights.isfinite()).all():
        inputs.check_each_weight(weights.cpu().numpy())
    inputs.check_some_weight(bool(weights.any()))
    largest_error = X.shape[1] * (2 * _largest_finite(X, "X")) ** 2
    if float(weights.sum()) * largest_error > torch.finfo(X.dtype).max:
        raise ValueError(f"J could overflow {X.dtype}. Divide sample_weight by its largest value.")
    return (X, weights) if weights.all() else (X[weights > 0], weights[weights > 0])


def as_groups(labels: Any, X: Tensor) -> Tensor:
    """Renumber the names of two or more clusters as 0, 1, 2, ..."""
    if isinstance(labels, Tensor) and labels.shape == (len(X),) and not labels.isnan().any():
        groups = labels.unique(return_inverse=True)[1]
    else:
        names = labels.tolist() if isinstance(labels, Tensor) else labels
        groups = torch.from_numpy(inputs.as_groups(names, len(X)))
    inputs.check_several_clusters(int(groups.max()) + 1)
    return groups.to(X.device)


def _largest_finite(X: Tensor, name: str) -> float:
    largest = float(torch.maximum(X.max(), -X.min()))
    return largest if math.isfinite(largest) else inputs.largest_finite(X.cpu().numpy(), name)


def _floating(X: Tensor, name: str) -> Tensor:
    """Integers wrap and half precision overflows, so widen them as far as they need."""
    if X.layout != torch.strided:
        raise TypeError(f"{name} is sparse, which is not supported. Pass {name}.to_dense().")
    if X.is_complex():
        raise ValueError(inputs.COMPLEX_DATA.format(name=name))
    if X.dtype in SAFE_RANGES:
        return X
    if X.element_size() <= 2:
        return X.float()
    try:
        return X.double()
    except (TypeError, RuntimeError):  # this device has no float64
        if torch.equal(X.float().to(X.dtype), X):
            return X.float()
        raise ValueError(
            f"{name} has integers that float32 would round, and {X.device} has no float64. "
            f"Subtract each column's least value, or pass {name}.float() to accept the rounding."
        ) from None
