import gc
import os

from hypothesis import HealthCheck, settings

os.environ["WATTROUTE_CACHE"] = ""  # Tests leave nothing in the user's cache, and take nothing from it.
gc.set_threshold(100_000, 20, 100)  # Numba makes so many objects that sweeping them slows it by a sixth.

# No deadline, because a first example may compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
