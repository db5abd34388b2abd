"""What a user can say to settle an ambiguous file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from wattroute.formats.voltage_curve import VoltageCurve


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left as None is worked out from the file."""

    columns: Mapping[str, str] = field(default_factory=dict)  # field to header, or to position from 1
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    voltage: float | None = None
    voltage_curve: VoltageCurve | None = None
    skip_unplaced: bool = False
    section: str = "sensors"  # the scenario table that holds these keys, for messages

    def remedy(self, option: str, example: str) -> str:
        """How to give an option, on the command line and in a scenario."""
        renamed = {"column": "columns", "sheet": "layer" if self.section == "ground" else "sheet"}
        key = f"{self.section}.{renamed.get(option, option)}"
        return f"--{option} {example} ({key} in a scenario)" if self.section == "sensors" else key
