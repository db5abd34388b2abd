"""The engine beside a plain SimPy model, and the cost of a charge as the network grows.

With WATTROUTE_COMPILED=0 it measures the engine's source in place of its compiled build.
"""

import resource
import sys
import time

import numpy as np

import wattroute as wr
from benchmarks.common import Targets, best_times, uniform_field
from benchmarks.simpy_model import SimPyModel
from wattroute.engine.builds import usable_build


def beside_simpy(targets, label, scenario):
    def simulate():
        # The model ranks by deadline alone.
        return wr.simulate(scenario, "edf", parameters={"among_dead": "longest"})

    run, model = simulate(), SimPyModel(scenario).run()
    for key, value in model.summary.items():
        np.testing.assert_allclose(getattr(run.summary, key), value, rtol=1e-6, atol=1e-6, err_msg=key)
    np.testing.assert_allclose(run.actions.start_s, [row[2] for row in model.log], rtol=1e-6)
    engine, peer = best_times(simulate, lambda: SimPyModel(scenario).run())
    charges = run.summary.charges
    print(
        f"{label}: coverage {run.summary.coverage:.4f} in both; a charge takes "
        f"{engine / charges * 1e6:.1f} us here and {peer / charges * 1e6:.1f} us in SimPy"
    )
    targets.at_most(f"{label}: time over SimPy's", engine / peer, 1)


def charge_cost(sensors, vehicles, days):
    scenario = uniform_field(sensors, vehicles, days)
    start = time.perf_counter()
    summary = wr.simulate(scenario, "njnp").summary
    cost = (time.perf_counter() - start) / summary.charges
    print(f"njnp, {sensors:,} sensors, {vehicles:,} vehicles: {cost * 1e6:.1f} us a charge")
    return cost


def main():
    print("The compiled engine" if usable_build() else "The engine's source")
    targets = Targets()
    beside_simpy(targets, "1,000 sensors, 7 vehicles", uniform_field(1000, 7, 60))
    beside_simpy(targets, "1,000 sensors, 10 vehicles", uniform_field(1000, 10, 60))
    beside_simpy(targets, "100 sensors, 1 vehicle", uniform_field(100, 1, 600))
    wr.simulate(uniform_field(100, 1, 5), "njnp")  # Compiles.
    small, large = charge_cost(1000, 10, 300), charge_cost(100_000, 1000, 10)
    targets.at_most("cost of a charge, large over small", large / small, 3)
    targets.at_most("peak memory, GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20, 2)
    return targets.status()


if __name__ == "__main__":
    sys.exit(main())
