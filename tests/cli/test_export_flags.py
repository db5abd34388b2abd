import pytest

FLAT = "id,x,y,level_j\na,0,0,2000\nb,600,0,2500\n"
ROUND = "id,lat,lon,level_j\na,48.001,11,2000\nb,48,11.002,2500\n"


@pytest.mark.parametrize("command", [["plan", "--method", "cmctw"], ["cycle"]])
def test_exports_go_beside_the_result(wattroute, write, tmp_path, command):
    flags = "--export csv,geojson --export GPX,qgc --start 2027-05-01T08:00Z --origin -36.4,145.3 --json"
    flags += " --craft multicopter --altitude 30"
    result = wattroute(*command, write("field.csv", FLAT), *flags.split(), "--out", tmp_path / "out")
    assert result.status == 0 and result.json and "airspace" in result.errors
    names = {path.name for path in (tmp_path / "out/exports").iterdir()}
    assert names == {"itinerary.csv", "routes.geojson", "routes.gpx", "vehicle-0-trip-1.plan"}
    assert len(list((tmp_path / "out").glob("*.json"))) == 1


@pytest.mark.parametrize("command", [["plan", "--method", "cmctw"], ["cycle"]])
def test_a_long_hover_is_warned_of_once(wattroute, write, tmp_path, command):
    flags = "--export qgc --origin 48,11 --craft multicopter --altitude 30 --json"
    flags += " --set fleet.stop_time=2h --set fleet.charge_power=1MW --set depot.x=0 --set depot.y=0"
    field = write("field.csv", "x,y,level_j\n30,40,3000\n")
    result = wattroute(*command, field, *flags.split(), "--out", tmp_path / "out")
    assert result.status == 0 and result.json
    assert result.errors.count("Warning: vehicle-0-trip-1.plan hovers for 2.0 hours.") == 1


@pytest.mark.parametrize("command", ["plan", "cycle"])
@pytest.mark.parametrize(
    ("field", "flags", "words"),
    [
        (FLAT, "--export gpx", "Give --origin"),
        (FLAT, "--export geojsn", "Did you mean 'geojson'"),
        (FLAT, "--export gpx --origin 145,-36", "a latitude within 90"),
        (FLAT, "--export gpx --origin nan,0", "a latitude within 90"),
        (FLAT, "--export gpx --origin 48", "a latitude within 90"),
        ("x,y\n500000,5300000\n500100,5300000\n", "--export gpx --origin 48,11", "UTM"),
        (ROUND, "--export gpx --origin 48,11", "Remove --origin"),
        (ROUND, "--export csv --start 08:00", "a date and a time"),
        (ROUND, "--export gpx --start 2027-05-01T08:00", "no time zone"),
        (ROUND, "--export qgc", "needs --craft"),
        (ROUND, "--export qgc --craft boat", "rover"),
        (ROUND, "--export qgc --craft multicopter", "needs --altitude"),
        (ROUND, "--export qgc --craft multicopter --altitude 0", "more than 0 m"),
        (ROUND, "--export qgc --craft multicopter --altitude 0.009", "at least 0.01 m"),
        (ROUND, "--export qgc --craft multicopter --altitude 83km", "less than 83,000 m"),
        (ROUND, "--export qgc --craft multicopter --altitude high", "--altitude"),
        (ROUND, "--export qgc --craft rover --altitude 5", "does not fly"),
        (ROUND, "--export csv --craft rover", "Export qgc"),
    ],
)
def test_bad_flags_are_refused_before_the_search(wattroute, write, monkeypatch, command, field, flags, words):
    monkeypatch.delattr("wattroute.api.planning.plan")
    monkeypatch.delattr("wattroute.api.cycles.cycle")
    path = write("field.csv", field)
    result = wattroute(command, path, *flags.split(), "--out", path.parent / "out")
    assert result.status == 2 and words in " ".join(result.errors.split())
    assert not (path.parent / "out").exists()


def test_export_needs_a_folder(wattroute, write):
    result = wattroute("plan", write("field.csv", FLAT), "--export", "csv")
    assert result.status == 2 and "--out" in result.errors
