"""A rover and a drone with one sensor each, and figures that can be worked out by hand.

The rover leaves (0, 0) at 07:00, which is 600 s, for "west", 120 m away at 1 m/s. The drone leaves
(1000, 500) at once for "east", 200 m away at 10 m/s, and then has 300 m to its depot. Each charge gives
2 Wh in 200 s.
"""

import wattroute as wr

DRONE = "=<b>[red]$x$ & co"  # Each kind of output would take some of this for an instruction.
SENSORS = "id,x,y,level_j,power_w\nwest,120,0,3600,0\neast,1000,300,3600,0\n"
SCENARIO = f"""
start = 2027-03-01T06:50:00
timezone = "Europe/Berlin"
duration = "1 d"
[sensors]
file = "field.csv"
capacity = "3 Wh"
request_below = "50%"
[depot]
x = 0
y = 0
[fleet]
charge_power = "36 W"
travel_cost = 2
[[vehicles]]
name = "rover"
speed = 1
battery = "20 Wh"
reserve = "10%"
hours = "07:00-07:20"
[[vehicles]]
name = "{DRONE}"
speed = 10
battery = "36 kJ"
level = "50%"
standing_power = 4
flies = true
hours = "06:00-06:55"
depot = {{ x = 1000, y = 0 }}
at = {{ x = 1000, y = 500 }}
"""


def write_mixed_fleet(folder, sensors=SENSORS):
    (folder / "field.csv").write_text(sensors)
    (folder / "mixed.toml").write_text(SCENARIO)
    return folder / "mixed.toml"


def mixed_fleet(folder, overrides=None, sensors=SENSORS):
    return wr.load(write_mixed_fleet(folder, sensors), overrides or {})
