"""Arrays of one length that go straight into a data frame."""

from typing import Any

from numpy.typing import NDArray


class Columns(dict[str, NDArray[Any]]):
    """The base of a dataclass whose fields are columns. As in a data frame, `len` counts the rows.

    It is a dict because pandas takes names and types from no other container of arrays, if there are no rows.
    mypyc takes any dict's `len` to be the number of keys, so the compiled engine must ask a column instead.
    """

    # A dict would compare the arrays, which raises, and would have no hash.
    __eq__ = object.__eq__
    __ne__ = object.__ne__
    __hash__ = object.__hash__  # type: ignore[assignment]

    def __post_init__(self) -> None:
        self.update(vars(self))

    def __len__(self) -> int:
        first_column = next(iter(vars(self).values()))
        return len(first_column)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self):,} rows of {', '.join(vars(self))}>"
