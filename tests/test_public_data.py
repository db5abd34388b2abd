"""The folder of public data can be named, and whoever lacks a file is told how to get it."""

import pytest

from benchmarks.common import CHECKOUT, PublicData, data_folder
from tests import builders


def test_the_variable_names_the_folder_and_a_missing_file_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.delenv("WATTROUTE_DATA", raising=False)
    assert data_folder() == (CHECKOUT.parent / "shared" / "data").resolve()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WATTROUTE_DATA", "mine")
    data = PublicData(data_folder())
    monkeypatch.setattr(builders, "DATA", data)
    maps = data / "osm"  # No error yet, although the folder is absent.
    advice = r"town\.osm\.pbf is missing.*docs/public-data\.md.*WATTROUTE_DATA"
    with pytest.raises(FileNotFoundError, match=advice):
        maps / "town.osm.pbf"
    for in_ci, outcome in (("", pytest.skip), ("true", pytest.fail)):
        monkeypatch.setenv("CI", in_ci)
        with pytest.raises(outcome.Exception, match=advice):
            builders.shared_data("osm/town.osm.pbf")

    town = tmp_path.resolve() / "mine" / "osm" / "town.osm.pbf"
    town.parent.mkdir(parents=True)
    town.touch()
    assert maps / "town.osm.pbf" == builders.shared_data("osm/town.osm.pbf") == town
    assert list(maps.glob("*.pbf")) == [town]
