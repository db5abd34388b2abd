"""What a user can say to settle a doubtful trace."""

from collections.abc import Sequence
from dataclasses import dataclass

from wattroute.formats.tables import ReadOptions


@dataclass(frozen=True)
class TraceOptions(ReadOptions):
    """Most are the key of that name under `[load]`."""

    section: str = "load"
    unit: str | None = None
    date_order: str | None = None
    start: str | None = None
    sort: bool = False
    skip_unknown: bool = False
    clip_negative: bool = False
    numbering: Sequence[int] = ()  # the sensors that s1, s2 and so on also name
