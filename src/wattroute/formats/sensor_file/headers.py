"""What a column's header says: the field, the unit, and how sure that is."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from wattroute.errors import InputError
from wattroute.formats.sensor_file.battery_words import battery_header, mentions_battery, names_battery
from wattroute.model.units import unit_factor

FIELDS = ("id", "name", "x", "y", "lat", "lon", "power", "level", "capacity", "data_rate")
# The kinds of unit that a field may carry.
KINDS = {"x": ["length"], "y": ["length"], "lat": ["angle"], "lon": ["angle"], "power": ["power"]}
KINDS |= {"level": ["share", "voltage", "energy"], "capacity": ["energy"], "data_rate": ["data_rate"]}

# Headers are often capitalised, and no sensor draws megawatts.
MILLI = {"MW": "mW", "Mw": "mW", "MWH": "mWh", "MWh": "mWh", "Mwh": "mWh"}

_THINGS = "sensor node mote device station site location"
_AXIS = "{0} {0}pos pos{0} {0}position position{0} {0}loc loc{0} {0}location location{0} {0}coord coord{0} "
_AXIS += "{0}coordinate coordinate{0} coordenada{0} {0}koordinate point{0} utm{0} {0}utm "
# Spellings without their spaces. Those after a bar yield to those before it.
_SPELLINGS = {
    "id": "id | sensorid nodeid moteid deviceid | stationid siteid locationid featureid identifier mac "
    f"macaddress deveui eui serial serialnumber uid uuid codigo | {_THINGS.removesuffix('location')} code "
    "name sensorname nodename devicename stationname sitename label no nr number",
    "x": _AXIS.format("x") + "easting eastings utmeasting rechtswert | east",
    "y": _AXIS.format("y") + "northing northings utmnorthing hochwert | north",
    "lat": "lat latitude latitud latitudine breitengrad breite gpslat gpslatitude decimallatitude 纬度 緯度",
    "lon": "lon lng long longitude longitud longitudine langengrad laengengrad gpslon gpslng gpslongitude "
    "gpslong decimallongitude 经度 経度 | lange",
    "power": "power powerdraw powerconsumption avgpower averagepower meanpower consumptionrate drainrate "
    "energyconsumptionrate leistung potencia puissance | draw consumption load current currentdraw drain",
    "level": "level batterylevel energylevel chargelevel initiallevel initialenergy residualenergy "
    "remainingenergy soc stateofcharge batterysoc | battery batt energy charge",
    "capacity": "capacity batterycapacity energycapacity maxenergy kapazitat capacidad capacite",
    "data_rate": "datarate bitrate | rate traffic throughput",
}
_NAMES = {
    name: (field, rank)
    for field, spellings in _SPELLINGS.items()
    for rank, names in enumerate(spellings.split("|"))
    for name in names.split()
}
SURE_ID_RANK = 2  # above this, a column that does not tell sensors apart is no id after all
# One device has one battery, but a place may have several sensors.
DEVICE_IDS = frozenset({"deviceid", "deveui", "eui", "mac", "macaddress"})
PLACE_IDS = frozenset({"stationid", "siteid", "locationid"})
# These words mean too many other things, so they count only with a unit that fits.
_NEED_A_UNIT = frozenset({"load", "current", "rate", "traffic", "throughput", "draw", "drain", "consumption"})
_DATUM = re.compile(
    r"wgs\d*|etrs\d*|gda\d*|nad\d*|epsg\d+|utm\w*|dd|dms|gps|decimal(deg\w*)?|deg\w*[ne]|°?[ne]"
)
_OF_ANOTHER_PART = re.compile(r"(?i)(solar|panel|pv)\w*\.(power|current|voltage|energy)[^.]*$")
# Keys under which a device's own readings are nested.
_OF_THE_DEVICE = re.compile(
    r"(?i)object|payload|data|metrics|telemetry|status|values|fields|attributes|power"
)
# Beside "lat", these words mean another thing's position, or something about a position.
_NOT_THE_SENSORS = re.compile(
    r"gateway|gw|base|depot|county|city|cent(er|re|roid)|err(or)?|acc(uracy)?|sd|std|sigma|delta|diff|offset"
    r"|min(ute)?s?|max|sec(ond)?s?|dir(ection)?|ref|hemi(sphere)?|ns|ew"
)
_BRACKETS = re.compile(r"(.*\S)\s*[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_WORD = re.compile(r"[^\W_]+|[%°]")
_UNIT_SPELLINGS = {"percentage": "%", "0-100": "%", "0-1": "fraction", "fraction": "fraction"}
ROUGH = 10  # added to the rank of a name that comes with other words
LOOSE = 3 * ROUGH  # the rank of a header that is understood only from its parts


class Meaning(NamedTuple):
    field: str
    name: str  # the spelling that was recognised
    unit: str
    rank: int  # lower is surer
    fits: bool = True  # false if the words after the name are no unit of the field


def split_unit(header: str) -> tuple[str, str]:
    """A header without the unit in brackets at its end, and that unit."""
    match = _BRACKETS.fullmatch(header) if len(header) < 200 else None
    return (match[1], match[2]) if match else (header, "")


def folded(text: str) -> str:
    """Text without letter case, accents, spaces and punctuation."""
    return "".join(_WORD.findall(_plain(text))).casefold()


def words_of(header: str) -> list[str]:
    """Also parted at the capitals of camelCase."""
    return _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _plain(header)))


def kind_of(unit: str, field: str) -> str | None:
    """The kind of quantity that a unit measures, if the field can be of that kind."""
    for kind in KINDS.get(field, ()):
        with suppress(InputError):
            unit_factor(MILLI.get(unit.replace(" ", ""), unit), kind, 1.0)
            return kind
    return None


def unit_in(header: str, field: str) -> str:
    """The unit of a column that the user chose, whatever its name."""
    if (known := meaning(header)) and known.field == field and known.fits:
        return known.unit
    name, unit = split_unit(header)
    words: list[str] = _WORD.findall(_plain(name))
    if not unit and len(words) > 1 and kind_of(words[-1], field):
        return words[-1]
    return "" if _DATUM.fullmatch(folded(unit)) else unit


@lru_cache(maxsize=4096)
def meaning(header: str) -> Meaning | None:
    """The field that a header names, if any."""
    if len(header) > 100:
        return None
    name, unit = split_unit(_plain(header))
    if _OF_ANOTHER_PART.search(name):
        return None
    found = _from_words(name, unit)
    # A nested JSON key, or a name such as sensor_lat.
    inner = re.sub(rf"^(?:.*\.(?=\D)|(?:{_THINGS.replace(' ', '|')})[ _-]?)", "", name, flags=re.IGNORECASE)
    if not found and inner != name and (found := _from_words(inner, unit)):
        found = found._replace(rank=found.rank + ROUGH)
    if not found and re.search(r"([ _-](id|Id|ID)|[a-z](Id|ID))$", name):
        return Meaning("id", folded(name), "", 2 * ROUGH)
    if not (found and found.fits):
        found = _about_battery(header) or found or _axis_among_words(name, unit)
    if found and found.field == "level" and is_voltage(found.name, found.unit):
        return found._replace(rank=found.rank + LOOSE)  # Any other measure of the level is more exact.
    if not found and mentions_battery(" ".join(words_of(header))):
        return Meaning("level", "battery", "", LOOSE, fits=False)
    return found


def level_kind(unit: str) -> str:
    """Whether a unit is of a "share", a "voltage" or, as with no unit at all, an "energy"."""
    if unit == "fraction":
        return "share"
    return (unit and kind_of(unit, "level")) or "energy"


def is_voltage(name: str, unit: str) -> bool:
    return name == "voltage" or level_kind(unit) == "voltage"


def _about_battery(header: str) -> Meaning | None:
    """From the whole header, or from the last one or two parts of a nested key."""
    *parents, key = re.split(r"\.(?=[^\W\d])", header)
    said = battery_header(folded("".join([*parents[-1:], key])))
    # Alone, "remaining %" and "voltage" are the battery's. Under "memory" or "motor" they are not.
    if not said and parents and (names_battery(key) or _OF_THE_DEVICE.search(parents[-1])):
        said = battery_header(folded(key))
    if not said:
        return None
    bracketed = split_unit(header)[1]
    return Meaning(
        "level", said.quantity, bracketed if level_kind(bracketed) == "voltage" else said.unit, LOOSE
    )


def _axis_among_words(name: str, unit: str) -> Meaning | None:
    """Such as stn_lat or LAT_GAGE, under the name of the other words. Not accel_x, which is no position."""
    words = words_of(name)
    for place, word in enumerate(words):
        if _NAMES.get(folded(word)) in (("lat", 0), ("lon", 0)):
            found = _from_words(" ".join(words[place:]), unit)
            others = [folded(other) for other in (*words[:place], *(() if found else words[place + 1 :]))]
            found = found or _from_words(word, unit)
            if found and not any(map(_NOT_THE_SENSORS.fullmatch, others)):
                return found._replace(name="".join(others), rank=LOOSE)
    return None


def _plain(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def _unit(field: str, suffix: str, bracketed: str) -> str:
    """One unit from both places: "battery %" above a row of units says it twice."""
    if suffix and bracketed and kind_of(suffix, field) and folded(suffix) == folded(bracketed):
        return bracketed
    unit = f"{suffix} {bracketed}".strip()
    return _UNIT_SPELLINGS.get(unit.lower(), unit)


def _from_words(text: str, bracketed: str) -> Meaning | None:
    """The longest known name at the start, with what follows it as the unit."""
    cuts = {word.end() for word in _WORD.finditer(text)}
    cuts |= {hump.end() for hump in re.finditer(r"[a-z](?=[A-Z])", text)}
    for cut in sorted(cuts, reverse=True):
        if (name := folded(text[:cut])) not in _NAMES:
            continue
        field, rank = _NAMES[name]
        rest = re.sub(r"^in[ _]", "", text[cut:].strip(" _-/,:.#*")).replace("_", " ")
        unit = _unit(field, rest, bracketed)
        if field == "id":
            return None if rest else Meaning(field, name, "", rank)
        if (kind_of(unit, field) or unit == "fraction") and (unit or name not in _NEED_A_UNIT):
            return Meaning(field, name, unit, rank)
        if field in ("x", "y", "lat", "lon"):
            if _DATUM.fullmatch(folded(rest or bracketed)):
                return Meaning(field, name, bracketed if rest else "", rank + ROUGH)
            return None if rest else Meaning(field, name, unit, rank)
        if name in _NEED_A_UNIT:
            return None
        # Under a sure name, what stands in brackets is a wrong unit and not another quantity.
        return Meaning(field, name, unit, rank, fits=not rest and rank == 0)
    return None
