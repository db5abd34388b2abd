import json
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wattroute.errors import InputError
from wattroute.formats.readings.devices import Devices
from wattroute.formats.readings.messages import Codec, message_of, parse_message, reading_in
from wattroute.formats.voltage_curve import VoltageCurve
from wattroute.live.mqtt import records_in
from wattroute.model.scenario import Sensors

FULL = np.full(2, 1000.0)
SENSORS = Sensors(
    ("well", "70B3D57ED0000002"),
    np.zeros((2, 2)),
    FULL,
    0 * FULL,
    FULL,
    FULL / 1e5,
    0 * FULL,
    euis=("70-b3-d5-7e-d0-00-00-01", ""),
)
DEVICES = Devices(SENSORS, VoltageCurve((3.0, 4.0), (0.0, 1.0)))
TIME, SECONDS = "2027-03-01T07:00:00.000000123+01:00", 1_803_880_800
STATUS = {
    "time": TIME,
    "deviceInfo": {"deviceName": "x", "devEui": "70b3d57ed0000001"},
    "margin": 7,
    "batteryLevel": 88.5,
}
UP = {"time": TIME, "deviceInfo": STATUS["deviceInfo"], "fCnt": 3, "object": {"power": {"bat": 3250}}}
UPLINK = {
    "end_device_ids": {"device_id": "eui-70b3d57ed0000002"},
    "received_at": "2027-03-02T06:00:00Z",
    "uplink_message": {"last_battery_percentage": {"f_cnt": 9, "value": 40, "received_at": TIME}},
}
DECODED = UPLINK | {"received_at": TIME, "uplink_message": {"decoded_payload": UP["object"]}}
PLAIN = {"sensor": "well", "time": TIME, "voltage": 3.5}
CODEC = Codec.of("power.bat", None)


def read(record, codec=CODEC):
    return reading_in(message_of(record), DEVICES, codec)


@pytest.mark.parametrize(
    ("record", "sensor", "level"),
    [
        (STATUS, 0, 885),
        (STATUS | {"externalPowerSource": False, "batteryLevelUnavailable": False}, 0, 885),
        (STATUS | {"externalPowerSource": True, "batteryLevel": 0}, 0, math.inf),
        (UP, 0, 250),
        (UPLINK, 1, 400),
        (DECODED, 1, 250),
        (PLAIN, 0, 500),
        ({"sensor": "70:b3:d5:7e:d0:00:00:01", "time": TIME, "level_j": 0}, 0, 0),
    ],
)
def test_a_reading(record, sensor, level):
    assert read(record)[:3] == (sensor, SECONDS, pytest.approx(level))


@pytest.mark.parametrize(
    "record",
    [
        STATUS | {"batteryLevelUnavailable": True},
        STATUS | {"batteryLevel": 0},
        UP | {"object": {}},
        UPLINK | {"uplink_message": {}},
    ],
)
def test_an_event_without_a_level_is_no_fault(record):
    assert read(record) is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sensor": "mill"}, "no sensor has the id or EUI 'mill'"),
        ({"time": "2027-03-01T07:00"}, "with an offset"),
        ({"time": "1970-01-01T00:00Z"}, "far in the past"),
        ({"percent": 5}, "exactly one"),
        ({"voltage": True}, "not a finite number"),
        ({"voltage": "NaN"}, "not a finite number"),
        ({"voltage": 12}, "far beyond"),
        ({"voltage": None, "percent": 255}, "0 to 100%"),
        ({"voltage": None, "level_j": -1}, "capacity of 1000 J"),
    ],
)
def test_a_bad_reading_has_its_reason(change, words):
    with pytest.raises(InputError, match=words):
        read(PLAIN | change)


@pytest.mark.parametrize("amount", [3.6, 3, 12])
def test_a_codecs_unit_is_not_guessed_where_two_fit(amount):
    record, without_curve = UP | {"object": {"battery": amount}}, Devices(SENSORS, None)
    with pytest.raises(InputError, match="unknown unit"):
        reading_in(message_of(record), without_curve, Codec.of("battery", None))
    assert read(record, Codec.of("battery (%)", None)).level == pytest.approx(10 * amount)


def test_nesting_has_a_limit_that_text_does_not_count_towards():
    assert parse_message(json.dumps(["[" * 99]).encode()) == ["[" * 99]
    with pytest.raises(InputError, match="nested deeper"):
        parse_message(b"[" * 100_000)


def paths_in(record, path=()):
    for key, value in record.items():
        yield (*path, key)
        yield from paths_in(value, (*path, key)) if isinstance(value, dict) else ()


LEAVES = st.none() | st.booleans() | st.floats() | st.integers() | st.text(st.characters()) | st.just(10**400)
VALUES = st.recursive(LEAVES | st.datetimes().map("{:%Y-%m-%dT%H:%M}+23:59".format), st.lists, max_leaves=3)


@settings(max_examples=300)
@given(st.data(), st.sampled_from([STATUS, UP, UPLINK, DECODED, PLAIN]), VALUES, st.binary(max_size=3))
def test_a_damaged_message_gives_a_sound_reading_or_a_reason(data, sample, value, junk):
    part = record = json.loads(json.dumps(sample))
    *parents, key = data.draw(st.sampled_from(list(paths_in(sample))))
    for parent in parents:
        part = part[parent]
    part[key] = value
    payload = json.dumps(record).encode()
    cut = data.draw(st.integers(0, len(payload)))
    for each in (payload, payload[:cut] + junk + payload[cut + 1 :]):
        with suppress(InputError):
            for reading in filter(None, map(read, records_in("application/1/device/2/event/up", each))):
                assert 0 <= reading.level <= 1100
                assert 9e8 < reading.time < 3e11
