"""Cutting and joining records whose arrays all have the soundings on their first axis.

A long pass is worked through in blocks, so that the memory needed does not grow with its length.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import Instrument

Record = TypeVar("Record")
Rows = Booleans | Integers | slice


def blocks_of(count: int, most: int) -> Iterator[slice]:
    """Slices of nearly equal length, none longer than `most`, that together cover `count` rows."""
    blocks = max(-(-count // most), 1)
    for block in range(blocks):
        yield slice(block * count // blocks, (block + 1) * count // blocks)


def rows_of(record: Record, rows: Rows) -> Record:
    """The record with only these rows of its arrays, and of those in the records that it holds."""
    if isinstance(record, np.ndarray):
        return cast(Record, record[rows])
    if not _is_record(record):
        return record
    return _rebuilt(record, {name: rows_of(getattr(record, name), rows) for name in _names(record)})


def joined(parts: Sequence[Record], shared: Collection[str] = ()) -> Record:
    """The rows of all the parts, in order.

    What is no array is taken from the first part, and so are the fields named in `shared`.
    """
    first = parts[0]
    if isinstance(first, np.ndarray):
        return cast(Record, np.concatenate(cast(Any, parts)))
    if isinstance(first, tuple):
        return cast(Record, tuple(joined(same, shared) for same in zip(*parts, strict=True)))
    if not _is_record(first):
        return first
    values = {}
    for name in _names(first):
        if name not in shared:
            values[name] = joined([getattr(part, name) for part in parts], shared)
    return _rebuilt(first, values)


def gathered(parts: Iterable[Record], count: int, shared: Collection[str] = ()) -> Record:
    """`joined`, for parts that are made one at a time and have `count` rows in all.

    Each is copied into its place and let go, so that the whole is never held twice.
    """
    whole: Any = None
    first_row = 0
    for part in parts:
        if whole is None:
            whole = _with_room(part, count, shared)
        for target, values in zip(_arrays(whole, shared), _arrays(part, shared), strict=True):
            target[first_row : first_row + len(values)] = values
        first_row += len(values)
    return cast(Record, whole)


def _with_room(record: Any, count: int, shared: Collection[str]) -> Any:
    """A record like this one, whose arrays have `count` rows and are not yet filled."""
    if isinstance(record, np.ndarray):
        return np.empty((count, *record.shape[1:]), record.dtype)
    if isinstance(record, tuple):
        return tuple(_with_room(each, count, shared) for each in record)
    if not _is_record(record):
        return record
    names = [name for name in _names(record) if name not in shared]
    return _rebuilt(record, {n: _with_room(getattr(record, n), count, shared) for n in names})


def _arrays(record: Any, shared: Collection[str]) -> Iterator[np.ndarray[Any, Any]]:
    if isinstance(record, np.ndarray):
        yield record
    elif isinstance(record, tuple):
        for each in record:
            yield from _arrays(each, shared)
    elif _is_record(record):
        for name in _names(record):
            if name not in shared:
                yield from _arrays(getattr(record, name), shared)


def groups_of(keys: Sequence[Any]) -> Integers:
    """(row,) a number from 0 that rows have in common if they agree in all `keys`, each (row,)."""
    order = np.lexsort(keys)
    is_new = (np.diff(np.array(keys)[:, order], axis=1) != 0).any(axis=0)
    group = np.zeros(len(order), int)
    group[order[1:]] = np.cumsum(is_new)
    return group


def middle_of_each(keys: Sequence[Any], order_by: Floats) -> tuple[Integers, Integers]:
    """The row of each group that has its median of `order_by`, and `groups_of(keys)`."""
    group = groups_of(keys)
    sizes = np.bincount(group)
    middles = np.cumsum(sizes) - 1 - sizes // 2
    return np.lexsort([order_by, group])[middles], group


def _is_record(value: object) -> bool:
    return is_dataclass(value) and not isinstance(value, Instrument)


def _names(record: Any) -> list[str]:
    return [field.name for field in fields(record)]


def _rebuilt(record: Record, values: dict[str, Any]) -> Record:
    return cast(Record, replace(cast(Any, record), **values))
