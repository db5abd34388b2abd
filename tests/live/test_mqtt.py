"""With a real mosquitto on loopback, which asks for TLS and a password."""

import json
import os
import shutil
import socket
import subprocess

import pytest
from paho.mqtt import publish

from tests.live.field import Field, Setting, iso
from tests.live.servers import certified, serving, wait_for
from wattroute.errors import InputError
from wattroute.live.mqtt import Broker

PASSWORD = "not for the log"


class Mosquitto:
    def __init__(self, folder, program):
        self._folder, self._program, self.certificate = folder, program, certified(folder)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        words = ["mosquitto_passwd", "-c", "-b", "passwords", "farm@ttn", PASSWORD]
        subprocess.run(words, cwd=folder, check=True, capture_output=True)
        lines = [
            f"listener {self.port} 127.0.0.1",
            "user root",
            "password_file passwords",
            "persistence true",
        ]
        (folder / "broker.conf").write_text(
            "\n".join([*lines, f"certfile {self.certificate}", "keyfile key.pem\n"])
        )

    def start(self):
        self.process = subprocess.Popen(
            [self._program, "-c", "broker.conf"], cwd=self._folder, stderr=subprocess.DEVNULL
        )
        wait_for(self._is_listening, 10)

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def send(self, topic, message):
        payload = message if isinstance(message, bytes) else json.dumps(message)
        login, tls = {"username": "farm@ttn", "password": PASSWORD}, {"ca_certs": str(self.certificate)}
        publish.single(topic, payload, qos=1, hostname="127.0.0.1", port=self.port, auth=login, tls=tls)

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture
def broker(tmp_path):
    if not (program := shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs mosquitto: apt-get install mosquitto")
    running = Mosquitto(tmp_path, program)
    running.start()
    yield running
    running.stop()


def test_readings_come_through_restarts_of_the_broker_and_of_the_server(tmp_path, broker):
    scenario = Field(
        Setting(sensors=4, more='[readings]\nbattery_key = "BAT (%)"\n[policy]\nname = "edf"')
    ).write(tmp_path)
    flags = "--mqtt", f"mqtts://farm%40ttn@127.0.0.1:{broker.port}", "--mqtt-ca", broker.certificate
    with serving(tmp_path, scenario, *flags, env={"WATTROUTE_MQTT_PASSWORD": PASSWORD}) as server:

        def arrive(counts):
            wait_for(lambda: [each["readings"] for each in server.sensors().values()] == counts, 20)

        wait_for(lambda: "Listening to the broker" in server.log.read_text(), 20)
        event = "application/1/device/00000000000000aa/event"
        status = {
            "time": iso(0),
            "deviceInfo": {"deviceName": "n0", "devEui": "00000000000000aa"},
            "batteryLevel": 50,
        }
        uplink = {"last_battery_percentage": {"value": 25, "received_at": iso(0)}}
        for topic, message in (
            (f"{event}/status", b"\xff{"),
            ("eu868/gateway/1/event/stats", b"\x0a\x10"),
            (f"{event}/status", status),
            (f"{event}/status", status),
            (f"{event}/up", {"time": iso(0), "deviceInfo": {"deviceName": "n1"}, "object": {"BAT": 75}}),
            ("v3/farm@ttn/devices/n2/up", {"end_device_ids": {"device_id": "n2"}, "uplink_message": uplink}),
            ("farm/batteries", {"sensor": "n3", "time": iso(0), "level_j": 1000}),
        ):
            broker.send(topic, message)
        arrive([1, 1, 1, 1])
        assert [each["level_j"] for each in server.sensors().values()] == pytest.approx(
            [5400, 8100, 2700, 1000]
        )
        assert "server started: 1." in server.client.get("/").text

        broker.stop()
        wait_for(lambda: "cannot be reached" in server.client.get("/").text, 20)
        broker.start()
        broker.send(f"{event}/status", status | {"time": iso(60)})
        arrive([2, 1, 1, 1])
        assert PASSWORD not in server.log.read_text()

        server.kill()
        broker.send(f"{event}/status", status | {"time": iso(120)})
        server.start()
        arrive([3, 1, 1, 1])


@pytest.mark.parametrize(
    ("address", "topics", "words"),
    [
        ("http://127.0.0.1", (), "is not mqtt://"),
        ("mqtt://127.0.0.1:port", (), "is not mqtt://"),
        ("mqtt://me:secret@127.0.0.1", (), "WATTROUTE_MQTT_PASSWORD"),
        ("mqtt://127.0.0.1", ("a/#/b",), "not a topic"),
    ],
)
def test_a_bad_address_is_refused_without_its_password(address, topics, words):
    with pytest.raises(InputError, match=words) as refusal:
        Broker.of(address, topics, None)
    assert "secret" not in str(refusal.value)
