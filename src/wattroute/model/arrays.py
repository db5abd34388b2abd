"""Names for the array types in use."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Point = tuple[float, float]

AnyArray = TypeVar("AnyArray", bound=NDArray[Any])


def read_only(values: AnyArray) -> AnyArray:
    """A view of the same memory that refuses writes."""
    view = values.view()
    view.flags.writeable = False
    return view
