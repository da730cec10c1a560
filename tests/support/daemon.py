"""Daemons to test against, in this process or in one of their own."""

import base64
import os
import subprocess
import time
from contextlib import contextmanager

import httpx
import tomli_w

from coaxlab.acquire.daemon.service import serving

from . import COAXLAB, TABLE1
from .configs import SHORT, vary

QUICK = vary(SHORT, {"cables.0.simulate.table": "reel.csv", "bench.switch.calibration": "none"})
LONG = {"schedule.dwell": "900 h", "schedule.max_dwell": "900 h", "schedule.temperatures": ["70 F"]}
"""Changes for a run that dwells until the test ends it."""


def until(condition, timeout=60):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return value


def submission(changes=None, **fields):
    files = {"reel.csv": base64.b64encode(TABLE1.read_bytes()).decode()}
    return {"config": tomli_w.dumps(vary(QUICK, changes or {})), "files": files, "simulate": True, **fields}


class Client(httpx.Client):
    def __init__(self, url, token=None):
        headers = {"authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, trust_env=False, verify=False, timeout=120)
        self.url = url

    def read(self, path):
        return self.get(path).raise_for_status().json()

    def status(self):
        return self.read("/api/status")

    def run(self, number):
        return self.read(f"/api/runs/{number}")

    def submit(self, changes=None, **fields):
        reply = self.post("/api/runs", json=submission(changes, **fields))
        assert reply.status_code == 201, reply.text
        return reply.json()["id"]

    def command(self, number, verb, **body):
        return self.post(f"/api/runs/{number}/{verb}", json=body).raise_for_status().json()

    def when(self, number, state):
        """The run, once it is in this state or at this activity."""

        def reached():
            run = self.run(number)
            if state in (run["state"], (run["progress"] or {}).get("activity")):
                return run
            assert run["state"] != "failed", run["reason"]
            return None

        return until(reached)

    def dwelling(self, changes=None):
        number = self.submit(LONG | (changes or {}), speed=3000)
        self.when(number, "dwelling")
        return number


@contextmanager
def daemon_here(folder, token=None):
    with (
        serving(folder, "127.0.0.1", 0, token) as daemon,
        Client(daemon.url, token) as client,
    ):
        client.runner, client.folder = daemon.runner, folder
        yield client


@contextmanager
def daemon_process(*arguments, command=COAXLAB, **variables):
    """Of `serve` or `demo --serve`, which print their address."""
    environment = {name: value for name, value in os.environ.items() if name != "COAXLAB_TOKEN"} | variables
    arguments = [*command, *map(str, arguments)] + ([] if "--port" in arguments else ["--port", "0"])
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            url = process.stdout.readline().strip()
            assert url, "the daemon did not start"
            with Client(url, variables.get("COAXLAB_TOKEN")) as client:
                client.process = process
                yield client
        finally:
            process.kill()
