"""Records for kernels, declared as classes so that each field has a type and a comment.

    class Pad(Record):
        full_at: float  # s
        sensor: Int32

`new_records(Pad, 5)` is a NumPy array. `pads[0].full_at` is one value, and `pads["full_at"]` a column.
Outside kernels the first form takes microseconds, so code that runs often goes by column.
"""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Protocol, TypeVar, cast, get_args, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

# `float`, `int` and `bool` are stored as NumPy's defaults. These take less room.
Float32 = Annotated[float, np.float32]
Int32 = Annotated[int, np.int32]
Int16 = Annotated[int, np.int16]
Int8 = Annotated[int, np.int8]
_STORED_AS = {float: np.float64, int: np.int64, bool: np.bool_}


class Record:
    """A subclass lists its fields, in their order in memory. It is never instantiated."""

    layout: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        fields = []
        for name, declared in cls.__annotations__.items():
            if hasattr(np.record, name):
                raise TypeError(f"{cls.__name__}.{name} would be hidden by an attribute of NumPy's records.")
            fields.append((name, _STORED_AS.get(declared) or get_args(declared)[1]))
        cls.layout = np.dtype((np.record, np.dtype(fields, align=True)))


Entry = TypeVar("Entry")
Row = TypeVar("Row", bound=Record)


class Array(Protocol[Entry]):
    """A flat array of numbers or of records."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Entry: ...
    def __setitem__(self, index: int, value: Entry, /) -> None: ...


class Records(Protocol[Row]):
    """A flat NumPy array of records, as type checkers should see it."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Row]: ...
    def copy(self) -> "Records[Row]": ...

    @overload
    def __getitem__(self, index: int, /) -> Row: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, rows: slice | NDArray[Any], /) -> "Records[Row]": ...

    @overload
    def __setitem__(self, index: int, row: Row, /) -> None: ...
    @overload
    def __setitem__(self, field: str, values: ArrayLike, /) -> None: ...
    @overload
    def __setitem__(self, rows: slice, values: "Records[Row]", /) -> None: ...


def new_records(kind: type[Row], count: int) -> Records[Row]:
    """All fields are zero. A single record that a kernel can change is an array of one."""
    return cast(Records[Row], np.zeros(count, kind.layout))
