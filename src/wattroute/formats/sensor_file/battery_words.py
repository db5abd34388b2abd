"""Headers that speak of a battery, understood from their parts: `bat_pct`, `BatV`, `Akkustand (%)`.

A header counts only if every part of it is known, so `battery health %` is not taken for the level.
"""

import re
from typing import NamedTuple

_PARTS = {
    "battery": r"bat(?:t?er(?:ies?|ia|ij|[iy])|t)?|akku|accu|(?:stateof)?charge|soc"
    r"|carga|carica|ladung|lade|电[池量]",
    "remaining": r"remaining|residual|left|restante?|rest",
    "percent": r"%|per(?:cent(?:age)?|c)|pct|prozent|porcentaje|pourcentage",
    "millivolts": r"millivolts?|mv",
    "voltage": r"volt(?:age|aje|s)?|spannung|vcc|vdd|tension",
    "v": r"v",
    "other": r"level|lvl|(?:zu)?stand|state|status|niveau|nivel|livello|life|latest|last"
    r"|^current|value|reading|sensor|node|device|supply|cell|energy|de|di|in",
}
_KINDS = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PARTS.items())
_PART = re.compile(rf"(?:{_KINDS})(?=(?:{'|'.join(_PARTS.values())})*$)")  # if the rest is known too
_MENTION = re.compile(rf"(?<![a-z])v?(?:{_PARTS['battery']}|volt)(?![a-z])|batt|bater|akku|voltage")


class BatteryHeader(NamedTuple):
    quantity: str  # "battery", or "voltage" where that is said but perhaps not its unit
    unit: str


def battery_header(folded: str) -> BatteryHeader | None:
    """What a header says, given without case, accents, spaces and punctuation."""
    parts = list(_PART.finditer(folded))
    if sum(len(part[0]) for part in parts) < len(folded):
        return None
    kinds = {part.lastgroup for part in parts}
    if "percent" in kinds:
        return BatteryHeader("battery", "%") if kinds & {"battery", "remaining"} else None
    if "battery" not in kinds and ("voltage" not in kinds or "tension" in folded):  # Soil has a tension too.
        return None
    if "millivolts" in kinds:
        return BatteryHeader("voltage", "mV")
    return BatteryHeader("voltage" if kinds & {"voltage", "v"} else "battery", "")


def mentions_battery(words: str) -> bool:
    """Whether a header may be about the battery at all, so that a warning should name it."""
    return bool(_MENTION.search(words.casefold()))


def names_battery(header: str) -> bool:
    """Whether it says so outright. A level or a charge may be a tank's or a fee."""
    return bool(re.search(r"(?i)bat(?!c|h)|akku|accu(?!r|m)|电[池量]", header))
