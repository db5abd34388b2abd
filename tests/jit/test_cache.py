"""The kernels of a copy of the package, whose sources the tests edit."""

import grimp
import pytest

from tests.package_copy import copy_package, run_on
from wattroute.sources import sources_with_imports

# This kernel of the audit is ABSOLUTE + RELATIVE * battery, and both are in `audit/tolerances.py`.
SLACK = """
import numpy as np
from wattroute.audit.stocks import Rows, _slack, records
(vehicle,) = records(1, battery=0, travel_cost=0, standing_power=0)
rows = Rows(*[np.zeros(1)] * len(Rows._fields))
print(_slack(vehicle, 0, rows), "loaded" if _slack.stats.cache_hits else "compiled")
"""
EDIT = """
from pathlib import Path
source = Path("copy/wattroute/audit/tolerances.py")
source.write_text(source.read_text().replace("ABSOLUTE = 1e-6", "ABSOLUTE = 0.125"))
"""


@pytest.fixture
def package(tmp_path):
    package = copy_package(tmp_path)
    assert run_on(package, SLACK) == "1e-06 compiled\n"
    return package


def kept(package):
    return sorted(path for path in package.glob("audit/__pycache__/*") if path.suffix != ".pyc")


def test_a_kernel_sees_the_edit_of_a_constant_in_another_file(package):
    assert run_on(package, SLACK) == "1e-06 loaded\n"
    run_on(package, EDIT)
    assert run_on(package, SLACK) == "0.125 compiled\n"
    assert run_on(package, SLACK) == "0.125 loaded\n"


def test_an_edit_that_a_kernel_cannot_read_compiles_nothing(package):
    with (package / "methods/njnp.py").open("a") as source:
        source.write("# edited\n")
    assert run_on(package, SLACK) == "1e-06 loaded\n"


def test_a_process_that_holds_the_old_constant_does_not_pass_it_on(package):
    assert run_on(package, "import wattroute.audit.tolerances" + EDIT + SLACK) == "1e-06 compiled\n"
    assert run_on(package, SLACK) == "0.125 compiled\n"


def test_outdated_kernels_are_cleared_out_and_no_others(package):
    (old,) = kept(package)
    old.with_name("gone.kernels-0123").mkdir()
    old.with_name("stocks._slack-84.py311.nbi").touch()
    other = old.with_name("motion.kernels-0123")
    other.mkdir()
    run_on(package, EDIT)
    run_on(package, SLACK)
    still_there, new = kept(package)
    assert still_there == other
    assert new != old
    assert new.stem == "stocks"


def test_a_file_that_was_cut_short_is_compiled_again(package):
    (file,) = kept(package)[0].iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert run_on(package, SLACK) == "1e-06 compiled\n"
    assert run_on(package, SLACK) == "1e-06 loaded\n"


def test_the_digest_covers_the_imports_that_grimp_finds():
    graph = grimp.build_graph("wattroute", cache_dir=None)
    for module in graph.modules:
        paths = (f"wattroute/{name}".removesuffix(".py") for name in sources_with_imports(module))
        found = {path.removesuffix("/__init__").replace("/", ".") for path in paths}
        assert found == {module} | graph.find_upstream_modules(module), module
