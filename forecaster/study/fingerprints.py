"""A value's content as a key, so that what was made from it can be found again."""

import hashlib
from collections.abc import Hashable
from dataclasses import fields, is_dataclass
from itertools import count
from weakref import WeakKeyDictionary

import pandas as pd
from pydantic import BaseModel

# A large value that compares by identity, such as a plan, is known by what it was made from.
_made_from: WeakKeyDictionary[object, Hashable] = WeakKeyDictionary()
_serial_numbers = count()
_FEW_CELLS = 2_000


def fingerprint(value: object) -> Hashable:
    """Equal only for values with the same content, or made from the same content."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, BaseModel):
        return type(value), tuple(sorted(value.model_fields_set)), fingerprint(vars(value))
    if isinstance(value, dict):
        return dict, tuple((key, fingerprint(item)) for key, item in value.items())
    if isinstance(value, tuple | list):
        return tuple(map(fingerprint, value))
    if isinstance(value, pd.DataFrame):
        return tuple(map(str, value.columns)), _digest(value)
    if _compares_by_identity(value):
        return _made_from.setdefault(value, ("unknown", next(_serial_numbers)))
    if is_dataclass(value):
        parts = [getattr(value, field.name) for field in fields(value) if field.compare]
        return type(value).__qualname__, fingerprint(parts)
    return value


def remember_origin(value: object, inputs: Hashable) -> None:
    if _compares_by_identity(value):
        _made_from.setdefault(value, hashlib.sha256(repr(inputs).encode()).hexdigest())


def _compares_by_identity(value: object) -> bool:
    return is_dataclass(value) and "__eq__" not in vars(type(value))


def _digest(table: pd.DataFrame) -> str:
    if table.size < _FEW_CELLS:  # pandas's hashing is slow to start
        written = repr((table.dtypes.tolist(), table.to_numpy(dtype=object).tolist()))
        return hashlib.sha256(written.encode()).hexdigest()
    digest = hashlib.sha256()
    for _, column in table.items():
        cells = column.map(repr) if column.dtype == object else column
        digest.update(str(column.dtype).encode())
        digest.update(pd.util.hash_pandas_object(cells, index=False).to_numpy().tobytes())
    return digest.hexdigest()
