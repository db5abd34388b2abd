"""A real `wattroute serve` on loopback, for tests and benchmarks."""

import os
import re
import subprocess
import sys
import time

import httpx

TOKEN = "a-token-for-tests"


def wait_for(condition, seconds=120):
    """Long enough for the kernels to compile, on a machine that has not yet."""
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.02)
    return found


def certified(folder):
    """Makes a certificate for 127.0.0.1, with key.pem beside it."""
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "key.pem"]
    words = ["openssl", "req", "-x509", *key, *subject, "-out", "certificate.pem"]
    subprocess.run(words, cwd=folder, check=True, capture_output=True)
    return folder / "certificate.pem"


class Server:
    def __init__(self, folder, *arguments, env=None, before=None):
        self.log = folder / "server.log"
        self._command = [sys.executable, "-m", "wattroute", "serve", "--port", "0", *map(str, arguments)]
        self._env = os.environ | {"WATTROUTE_TOKEN": TOKEN} | (env or {})
        self._before = before
        self.process = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                self._command, stdout=log, stderr=log, env=self._env, preexec_fn=self._before
            )
        try:
            self.link = wait_for(self._link)
            self.address = self.link.partition("#")[0].rstrip("/")
            headers = {"Authorization": f"Bearer {TOKEN}"}
            self.client = httpx.Client(base_url=self.address, headers=headers, timeout=60, trust_env=False)
        except BaseException:
            self.process.kill()
            raise
        return self

    def stop(self):
        self.process.terminate()
        try:
            self.process.wait(30)
        finally:
            self.process.kill()
            self.client.close()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def get(self, route):
        return self.client.get(route).raise_for_status().json()

    def post(self, route, body):
        answer = self.client.post(route, json=body)
        assert answer.status_code == 200, answer.text
        return answer.json()

    def sensors(self):
        return {each["id"]: each for each in self.get("/api/sensors")["sensors"]}

    def _link(self):
        assert self.process.poll() is None, self.log.read_text()
        found = re.search(r"https?://\S+", self.log.read_text())
        return found and found[0]


def serving(folder, scenario, *arguments, clock="messages", **options):
    return Server(folder, scenario, "--store", folder / "store", "--clock", clock, *arguments, **options)
