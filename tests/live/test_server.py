"""The routes and their guards, on a real server."""

import json
import os
import resource
import signal
import socket
import ssl
import stat
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import httpx
import pytest

import wattroute as wr
from tests.live.field import Field, Setting
from tests.live.servers import TOKEN, certified, serving, wait_for
from wattroute.live.schemas import MAX_BATCH, MAX_BODY_BYTES
from wattroute.live.server import Listening, _bound

QUICK = Setting(sensors=8, more='[policy]\nname = "edf"')


def ago(seconds):
    return (datetime.now(UTC) - timedelta(seconds=seconds)).isoformat()


def command(*arguments):
    words = [sys.executable, "-m", "wattroute", *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=60)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with serving(folder, Field(QUICK).write(folder), clock="wall") as running:
        yield running
    assert running.process.returncode == 0
    assert TOKEN not in running.log.read_text()
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def stranger(server):
    with httpx.Client(base_url=server.address, trust_env=False) as client:
        yield client


def test_every_route_but_one_needs_the_token(server, stranger):
    paths = server.get("/openapi.json")["paths"]
    routes = [(method, path.replace("{index}", "0")) for path in paths for method in paths[path]]
    routes += [("get", "/"), ("get", "/vehicles/0"), ("get", "/openapi.json"), ("post", "/login")]
    for header in (b"", b"Bearer", b"Bearer wrong", b"Bearer \xff", f"Basic {TOKEN}".encode()):
        for method, path in routes:
            answer = stranger.request(method, path, headers={"Authorization": header} if header else {})
            assert answer.status_code == (200 if path == "/healthz" else 401)


def test_a_login_lets_only_the_servers_own_page_give_orders(stranger):
    cookie = stranger.post("/login", headers={"Authorization": f"Bearer {TOKEN}"}).headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=strict" in cookie and TOKEN not in cookie
    route, body, own = "/api/vehicles/1/service", {"in_service": True}, {"X-Wattroute-Page": "1"}
    assert stranger.get("/").status_code == stranger.post(route, json=body, headers=own).status_code == 200
    assert stranger.post(route, json=body).status_code == 401
    assert stranger.post(route, json=body, headers=own | {"Sec-Fetch-Site": "same-site"}).status_code == 401
    assert stranger.post("/login", headers=own).status_code == 401
    ((name, value),) = stranger.cookies.items()
    stranger.cookies.clear()
    assert stranger.get("/", headers={"Cookie": f"{name}=9{value}"}).status_code == 401


def test_the_rest_of_a_batch_is_kept(server):
    good = {"sensor": "n0", "time": ago(5), "percent": 50}
    bad = [
        good | {"sensor": "nobody"},
        good | {"time": ago(-3600)},
        good | {"percent": 300},
        7,
        {"sensor": "\ud800"},
    ]
    body = json.dumps([*bad, good, good | {"percent": float("nan")}])
    receipt = server.client.post("/api/readings", content=body).json()
    assert (receipt["stored"], [each["index"] for each in receipt["rejected"]]) == (1, [0, 1, 2, 3, 4, 6])
    assert server.sensors()["n0"]["level_j"] == pytest.approx(5400, abs=10)


@pytest.mark.parametrize(
    ("route", "body", "status"),
    [
        ("readings", b" " * (MAX_BODY_BYTES + 1), 413),
        ("readings", iter([b" " * MAX_BODY_BYTES, b"[]"]), 413),
        ("readings", b"[" + b"0," * MAX_BATCH + b"0]", 413),
        ("readings", b"[" * 10**6, 422),
        ("readings", b"[" + b"9" * 5000 + b"]", 422),
        ("readings", b"{}", 422),
        ("readings", b"\xff", 422),
        ("vehicles/0/next", b'{"x": NaN, "y": 0}', 422),
        ("vehicles/0/next", b'{"x": 1e999, "y": 0}', 422),
        ("vehicles/0/next", b'{"x": 1}', 422),
        ("vehicles/0/next", b'{"lat": 1, "lon": 2}', 422),
        ("vehicles/0/next", b'{"battery": 1}', 422),
        ("vehicles/0/next", b'{"battery_j": 1e12}', 422),
        ("vehicles/0/next", b'{"time": "\\ud800", "\\ud800": 1}', 422),
        ("vehicles/2/next", b"{}", 404),
        ("vehicles/-1/next", b"{}", 404),
    ],
    ids=lambda value: None if isinstance(value, str | int) else "",
)
def test_a_bad_request_is_refused(server, route, body, status):
    answer = server.client.post(f"/api/{route}", content=body)
    assert (answer.status_code, type(answer.json()["detail"])) == (status, str)


def test_a_second_server_is_refused_but_an_export_is_not(server, tmp_path):
    scenario, store = server.log.with_name("field.toml"), server.log.with_name("store")
    second = command("serve", scenario, "--store", store, "--port", 0)
    assert (second.returncode, "another server is using it" in second.stderr) == (2, True)
    batch = [{"sensor": "n5", "time": ago(3600 * hours), "level_j": 5000 + 360 * hours} for hours in range(9)]
    server.post("/api/readings", batch)
    assert command("history", store, "--out", tmp_path / "log.csv").returncode == 0
    assert (tmp_path / "log.csv").read_text() == server.client.get("/api/readings.csv").text
    assert wr.load(scenario, {"readings.file": tmp_path / "log.csv"}).sensors.power[5] == pytest.approx(
        0.1, rel=1e-3
    )


def test_schemathesis_finds_no_fault(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    words = [
        sys.executable,
        "-m",
        "schemathesis.cli",
        "run",
        f"{server.address}/openapi.json",
        "--checks",
        checks,
    ]
    words += [
        "-H",
        f"Authorization: Bearer {TOKEN}",
        "--seed",
        "1",
        "-n",
        "15",
        "--phases",
        "coverage,fuzzing",
    ]
    run = subprocess.run(
        words, capture_output=True, text=True, cwd=tmp_path, env=os.environ | {"NO_PROXY": "*"}
    )
    assert (run.returncode, "generated" in run.stdout) == (0, True), run.stdout + run.stderr


def test_a_full_disk_is_an_error_and_a_made_token_is_private(tmp_path):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    options = {"clock": "wall", "env": {"WATTROUTE_TOKEN": ""}}
    with serving(tmp_path, Field(QUICK).write(tmp_path), before=limit_files, **options) as server:
        file = tmp_path / "store" / "token"
        assert stat.S_IMODE(file.stat().st_mode) == 0o600
        server.client.headers["Authorization"] = header = f"Bearer {file.read_text().strip()}"
        acknowledged = 0
        for _ in range(1000):
            answer = server.client.post(
                "/api/readings", json=[{"sensor": "n0", "time": ago(0), "percent": 50}]
            )
            if answer.status_code != 200:
                break
            acknowledged += 1
        assert (answer.status_code, server.sensors()["n0"]["readings"]) == (507, acknowledged)
        assert server.client.post("/api/vehicles/0/next", json={}).status_code == 507
        assert "cannot be kept" in server.client.get("/").text
        assert header.split()[1] not in server.log.read_text()
    assert command("history", tmp_path / "store").stdout.count("\n") == 1 + acknowledged


def test_it_serves_tls_itself(tmp_path):
    flags = "--certificate", certified(tmp_path), "--key", tmp_path / "key.pem"
    trust = ssl.create_default_context(cafile=flags[1])
    with serving(tmp_path, Field(QUICK).write(tmp_path), *flags) as server:
        assert server.address.startswith("https://")
        assert httpx.get(f"{server.address}/healthz", verify=trust, trust_env=False).status_code == 200


@pytest.mark.parametrize(
    ("host", "certificate", "warns"),
    [("0.0.0.0", None, True), ("0.0.0.0", "a.pem", False), ("127.0.0.1", None, False)],
)
def test_it_warns_if_it_is_open_without_tls(monkeypatch, caplog, host, certificate, warns):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: socket.socket())  # Nothing is bound.
    _bound(Listening(host, 0, certificate)).close()
    assert ("without TLS" in caplog.text) == warns


def test_a_policys_error_leaves_the_intake_running(tmp_path):
    (tmp_path / "bad.py").write_text(
        "class Bad:\n    def decide(self, view, vehicle):\n        raise KeyError('<b>')\n"
    )
    with serving(
        tmp_path, Field(QUICK).write(tmp_path), "--policy", f"{tmp_path}/bad.py:Bad", clock="wall"
    ) as server:
        assert "line 3" in wait_for(lambda: server.get("/api/vehicles")["error"])
        assert "KeyError: &#39;&lt;b&gt;" in server.client.get("/").text
        assert server.post("/api/readings", [{"sensor": "n0", "time": ago(0), "percent": 5}])["stored"] == 1
        assert server.post("/api/vehicles/0/next", {})["kind"] == "wait"
