"""24-hour forecasts from the battery log of Chicago's beach sensors, beside "no change".

Each noon, the log so far gives a level and a draw. Both forecasts are set against the next noon's reading.
"""

import csv
from datetime import datetime, timedelta

import numpy as np

import wattroute as wr
from benchmarks.common import DATA

EMPTY, FULL = 8.0, 13.3  # V, the log's own range, between which the level is taken to be linear
LEAST_SWAP = 0.5  # V, by which the reading rises when a battery is changed
LOG = DATA / "readings" / "chicago-beach-sensors.csv"
SCENARIO = {
    "sensors.file": DATA / "readings" / "chicago-sensor-locations.csv",
    "sensors.voltage_curve": [[f"{EMPTY} V", "0%"], [f"{FULL} V", "100%"]],
    "readings.file": LOG,
    "readings.columns.level": "Battery Life",
}


def volts_by_time():
    with LOG.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["Battery Life"]]
    return {
        (row["Beach Name"], time_in(row["Measurement Timestamp"])): float(row["Battery Life"]) for row in rows
    }


def time_in(text):
    return datetime.strptime(text, "%m/%d/%Y %I:%M:%S %p" if text.endswith("M") else "%m/%d/%Y %H:%M")


def main():
    volts, day, rows = volts_by_time(), timedelta(days=1), []
    for noon in sorted({time for _, time in volts if time.hour == 12 and not time.minute}):
        sensors = wr.load(SCENARIO | {"start": noon}).sensors
        shares = np.maximum(sensors.level - sensors.power * day.total_seconds(), 0) / sensors.capacity
        for name, share in zip(sensors.ids, shares, strict=True):
            if all((name, noon + days * day) in volts for days in (-1, 0, 1)):
                now, then = volts[name, noon], volts[name, noon + day]
                rows.append((EMPTY + share * (FULL - EMPTY) - then, now - then))
    ours, unchanged = np.array(rows).T
    for label, chosen in (
        ("All", np.full(len(ours), True)),
        ("Without a new battery", -unchanged < LEAST_SWAP),
    ):
        print(f"{label}: {chosen.sum()} forecasts")
        for name, errors in (("wattroute", ours[chosen]), ("no change", unchanged[chosen])):
            mean, median = 1000 * np.mean(np.abs(errors)), 1000 * np.median(np.abs(errors))
            bias = 1000 * errors.mean()
            print(f"  {name}: {mean:.0f} mV in the mean, {median:.0f} in the median; bias {bias:+.0f}")


if __name__ == "__main__":
    main()
