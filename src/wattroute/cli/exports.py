"""The flags with which `plan` and `cycle` write files for the field."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wattroute.cli.figures import counted
from wattroute.cli.terminal import notice, warn
from wattroute.errors import InputError

if TYPE_CHECKING:
    from wattroute.api.exports import Exportable
    from wattroute.model.scenario import Scenario

Export = Annotated[
    list[str] | None,
    Option(metavar="FORMATS", help="Add to --out any of csv,geojson,gpx,qgc, for the field."),
]
Origin = Annotated[str | None, Option(metavar="LAT,LON", help="Exports: where x = 0, y = 0 is on the globe.")]
Craft = Annotated[
    str | None,
    Option(metavar="rover|multicopter", help="qgc: the kind of vehicle, unless the scenario says which fly."),
]
Altitude = Annotated[
    str | None, Option(metavar="M", help="qgc: how high above the depot a multicopter flies.")
]


@dataclass(frozen=True)
class Destination:
    """`--out`, and what to export there."""

    out: Path | None
    export: list[str] | None
    origin: str | None
    craft: str | None
    altitude: str | None

    def check(self, scenario: "Scenario") -> None:
        """Refuse before the search what would fail after it."""
        from wattroute.formats.exports.files import check_export_folder
        from wattroute.formats.exports.request import export_request

        if not self.export:
            if given := [name for name, value in self._options().items() if value is not None]:
                raise InputError(f"--{given[0]} applies to exports. Add --export FORMATS, or remove it.")
        elif not self.out:
            raise InputError("--export writes files. Add --out DIR.")
        else:
            request = export_request(scenario, ",".join(self.export), **self._options(), prefix="--")
            check_export_folder(self.out, scenario, request)

    def write(self, result: "Exportable") -> None:
        if self.out and self.export:
            paths = result.export(self.out, ",".join(self.export), **self._options())
            notice(f"Exported {counted(len(paths), 'file')}" + (f" to {paths[0].parent}." if paths else "."))
            if self.altitude:
                keeps_to_map = all(kind.ground.has_bends for kind in result.scenario.kinds)
                obstacle = "obstacle beyond the map's" if keeps_to_map else "obstacle"
                warn(f"No {obstacle}, terrain or airspace was checked. Review each mission before it flies.")
        elif self.out:
            result.save(self.out)

    def _options(self) -> dict[str, str | None]:
        return {name: value for name, value in asdict(self).items() if name not in ("out", "export")}
