"""Daemons to test against, in this process or in one of their own."""

import base64
import os
import subprocess
import time
from contextlib import contextmanager
from functools import partial

import httpx
import tomli_w

from coaxlab.acquire.daemon.inputs.recipes import Lab, read_lab
from coaxlab.acquire.daemon.service import serving

from . import COAXLAB, TABLE1
from .configs import SHORT, vary, write_config

QUICK = vary(SHORT, {"cables.0.simulate.table": "reel.csv", "bench.switch.calibration": "none"})
LONG = {"schedule.dwell": "900 h", "schedule.max_dwell": "900 h", "schedule.temperatures": ["70 F"]}
"""Changes for a run that dwells until the test ends it."""
BRIEF = {
    "schedule.temperatures": ["70 F"],
    "schedule.dwell": "10 min",
    "sweep.step": "270 MHz",
    "sweep.passes": 1,
}
"""Changes for a run that only has to complete."""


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


RECIPE = """
title = "Acceptance"
limits = "limits.csv"
schedule = { temperatures = ["60 F", "80 F"], dwell = "30 min" }
cable = { type = "trunk", length = "1000 ft" }
test = { laboratory = "Our lab" }
"""
FORM = {"recipe": "acceptance", "cables": [{"name": "R-17", "serial": "SN4711", "lot": "L9", "port": "2"}]}


def write_lab(folder, changes=None, tables=SHORT, simulate=True, speed=None):
    """A bench file with one recipe beside it. Gives what `daemon_here` takes as its `lab`."""
    (recipes := folder / "recipes").mkdir(parents=True)
    (recipes / "acceptance.toml").write_text(RECIPE)
    (recipes / "limits.csv").write_text("Frequency (MHz),60 F,80 F\n50,11,11\n230,25,25\n")
    bench = write_config(folder / "bench.toml", tables, changes)
    return partial(read_lab, bench, recipes, simulate=simulate, speed=speed)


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

    def tell(self, path, body=None):
        reply = self.post(path, json=body or {})
        assert reply.is_success, reply.text
        return reply.json() if reply.content else None

    def do_chore(self, path, form):
        """Answers every prompt. Gives the chore as it ended, and what it asked."""
        self.tell(path, form)
        asked = []
        while (chore := self.status()["chore"])["state"] == "running":
            if chore["prompt"]:
                asked.append(chore["prompt"]["text"])
                self.tell("/api/chore/answer", {"prompt": chore["prompt"]["id"]})
            time.sleep(0.03)
        return chore, asked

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
def daemon_here(folder, token=None, lab=Lab):
    with (
        serving(folder, "127.0.0.1", 0, token, lab) as daemon,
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
