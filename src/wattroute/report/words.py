"""Figures in words and units, for pages and the terminal."""

from collections.abc import Sequence
from math import floor

from wattroute.model.units import format_quantity


def percent(share: float | None) -> str:
    """Never rounded up to 100%, which would hide a death."""
    if share is None:
        return "n/a"
    return f"{floor(share * 1e4) / 100:.2f}%" if 0.9999 < share < 1 - 1e-12 else f"{share:.2%}"


def duration(seconds: float | None) -> str:
    return "n/a" if seconds is None else format_quantity(seconds, "time")


def clock(time: float) -> str:
    minutes, second = divmod(round(time), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def precise_seconds(time: float) -> str:
    return f"{time:,.1f} s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(ids: Sequence[object], most: int = 10) -> str:
    return ", ".join(map(str, ids[:most])) + f" and {len(ids) - most:,} more" * (len(ids) > most)


def detail(key: str, value: object) -> str:
    if isinstance(value, list):
        return named(value) or "none"
    if isinstance(value, float):
        return duration(value) if key.endswith("_s") else f"{value:.4g}"
    return "n/a" if value is None else str(value)
