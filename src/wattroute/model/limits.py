"""The largest inputs that wattroute accepts. `docs/physics.md` lists them for users."""

MAX_SENSORS = 2_000_000
MAX_VEHICLES = 100_000
MAX_FILE_BYTES = 512 * 2**20
MAX_YAML_BYTES = 16 * 2**20
MAX_SCENARIO_BYTES = 2**20
MAX_UNPACKED_WORKBOOK_BYTES = 2**30
MAX_NESTING = 32
MAX_ACTIONS = 10_000_000
MAX_SENSORS_ON_MAP = 100_000
MAX_PBF_BYTES = 100 * 2**20
MAX_ROAD_NODES = 2_000_000
MAX_OBSTACLE_CORNERS = 20_000
MAX_TABLE_PLACES = 2_500
# Beyond this, times lose the precision that tells an outage from rounding.
MAX_DURATION = 100 * 365 * 86400.0
