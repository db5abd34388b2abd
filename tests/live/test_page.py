"""The dispatcher's pages, in Chromium."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.live.field import HOUR, iso
from tests.live.servers import TOKEN, Server, serving
from tests.report.conftest import browser  # noqa: F401

NAME = "<img src=x onerror=alert(1)>"
SCENARIO = """
sensors = { file = "sensors.csv", capacity = 3600, power = 0.01 }
fleet = { speed = 1, battery = 50000 }
policy = { name = "edf" }
"""


@pytest.fixture
def page(browser):  # noqa: F811
    """The test fails on any script error, dialog or request to another host."""
    context, faults = browser.new_context(viewport={"width": 360, "height": 740}), []
    opened = context.new_page()
    opened.on("pageerror", lambda error: faults.append(error.stack))
    opened.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    opened.on(
        "request",
        lambda request: request.url.startswith(("http://127.0.0.1:", "data:")) or faults.append(request.url),
    )
    expect.set_options(timeout=30_000)
    yield opened
    context.close()
    assert not faults


def test_a_round_on_a_phone(tmp_path, page):
    (tmp_path / "sensors.csv").write_text(
        f"id,lat,lon\n{NAME},50,8\nmill,50.001,8\nwell,50,8.001\nlost,50,8.9"
    )
    (tmp_path / "farm.toml").write_text(SCENARIO + "depot = { lat = 50, lon = 8.0005 }")
    with serving(tmp_path, tmp_path / "farm.toml") as server:
        levels = {NAME: 10, "mill": 20, "lost": 0}
        batch = [{"sensor": "well", "time": iso(hour * HOUR), "percent": 90 - hour} for hour in range(3)]
        server.post(
            "/api/readings",
            batch
            + [{"sensor": name, "time": iso(9 * HOUR), "percent": each} for name, each in levels.items()],
        )

        page.goto(server.address)
        for token, words in (("wrong", "not the server's token"), (TOKEN, "1 sensor at risk")):
            page.get_by_label("token").fill(token)
            page.get_by_role("button").click()
            expect(page.locator("body")).to_contain_text(words)
        expect(page.get_by_role("region", name="At risk")).to_contain_text("lost")
        expect(page.get_by_role("region", name="Silent sensors")).to_contain_text("well")
        expect(page.locator(".vehicle tr").first).to_contain_text(f"Charge {NAME}")
        assert page.evaluate("document.documentElement.scrollWidth") == 360

        page.get_by_role("link", name="Do this round").click()
        for button, heading in (
            ("Next stop", f"Charge {NAME}"),
            ("Done", "Charge mill"),
            ("Skip", "Wait until"),
        ):
            page.get_by_role("button", name=button).click()
            expect(page.locator("h1")).to_contain_text(heading)
        assert [server.sensors()[name]["level_j"] for name in (NAME, "mill")] == pytest.approx([3600, 720])

        give_orders_from_another_site(page, tmp_path, f"{server.address}/api/vehicles/0/service")
        assert server.get("/api/vehicles")["vehicles"][0]["state"] == "waiting"
        page.goto(server.address)
        page.get_by_role("button", name="Take out of service").click()
        expect(page.locator(".vehicle")).to_contain_text("Out of service")
    expect(page.get_by_role("alert")).to_contain_text("out of date")


def give_orders_from_another_site(page, folder, route):
    """Another port of the same host gets the login's cookie sent along, whatever its SameSite."""
    (folder / "index.html").write_text("another site")
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as other:
        threading.Thread(target=other.serve_forever).start()
        try:
            page.goto(f"http://127.0.0.1:{other.server_port}/")
            page.evaluate(
                """(route) => Promise.allSettled(["cors", "no-cors"].map((mode) => fetch(route, {
                    method: "POST", mode, credentials: "include", body: '{"in_service": false}',
                    headers: {"X-Wattroute-Page": "1"},
                })))""",
                route,
            )
        finally:
            other.shutdown()


def test_the_demos_link_opens_a_field_at_work(tmp_path, page):
    with Server(tmp_path, "--demo", "--policy", "edf", env={"WATTROUTE_TOKEN": ""}) as server:
        page.goto(server.link)
        expect(page.locator(".facts")).to_contain_text("0 never heard from")
        expect(page.locator(".vehicle").first).to_contain_text("Charge")
        assert "#" not in page.url
        expect(page.locator(".what")).not_to_have_text(page.locator(".what").text_content())
    assert server.process.returncode == 0
