"""Plain data as JSON: numbers, text, lists, dicts and NumPy arrays. Decoding runs no code."""

import base64
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

MESSAGE_LIMIT = 32 * 2**20
_ARRAY_KINDS = "biufU"


@dataclass(frozen=True)
class Opaque:
    """Stands for a value that is not plain data, such as a function."""

    kind: str

    def __repr__(self) -> str:
        return f"<a {self.kind}>"


def encode(value: Any) -> Any:
    """Return a form of the value that `json` can write. Every JSON object in it is a tag."""
    if isinstance(value, np.generic):
        value = float(value) if isinstance(value, np.floating) else value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, list | range):
        return [encode(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [encode(item) for item in value]}
    if isinstance(value, set | frozenset):
        return {"set": [encode(item) for item in value]}
    if isinstance(value, Mapping):
        return {"dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if isinstance(value, np.random.Generator):
        return {"rng": value.bit_generator.state}
    if hasattr(type(value), "__array__"):
        array = np.asarray(value)
        if array.dtype.kind == "O":
            return encode(array.tolist())
        if array.dtype.kind in _ARRAY_KINDS:
            content = base64.b64encode(array.tobytes()).decode()
            return {"array": [array.dtype.str, list(array.shape), content]}
    return {"opaque": type(value).__name__}


def decode(form: Any) -> Any:
    """Undo `encode`. A form that `encode` did not make may raise any ordinary exception."""
    if isinstance(form, list):
        return [decode(item) for item in form]
    if not isinstance(form, dict):
        return form
    ((tag, content),) = form.items()
    if tag in ("tuple", "set"):
        return (tuple if tag == "tuple" else set)(map(decode, content))
    if tag == "dict":
        return {decode(key): decode(item) for key, item in content}
    if tag == "rng":
        rng = np.random.default_rng(0)
        rng.bit_generator.state = content
        return rng
    if tag == "array":
        dtype, shape, raw = content
        if np.dtype(str(dtype)).kind not in _ARRAY_KINDS:
            raise ValueError(f"{dtype} is not a plain type")
        array = np.frombuffer(base64.b64decode(raw), str(dtype)).reshape(shape).copy()
        if array.size == 0 and max(array.shape) > MESSAGE_LIMIT:  # free to send, costly to list
            raise ValueError("an empty array with a huge side")
        return array.item() if array.ndim == 0 else array
    return Opaque(str(content)[:40])
