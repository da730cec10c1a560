"""The daemon at rest, and with twenty pages watching a 96 h run or 1,000 past ones. Needs Linux."""

import http.client
import json
import multiprocessing
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from coaxlab import benches
from coaxlab.acquire.daemon.store import Store
from coaxlab.drivers.clock import VirtualClock
from support.configs import PAPER
from support.daemon import FORM, LONG, daemon_here, daemon_process, until, write_lab

from . import Figure

CLIENTS = 20
PAST_RUNS = 1000


def measure(scratch):
    yield from dwelling(scratch / "dwelling")
    yield from archived(scratch / "archived")
    yield from watched(scratch / "watched")
    yield from sweeping(scratch / "sweeping")


def metric(daemon, name):
    families = text_string_to_metric_families(daemon.get("/metrics").text)
    return next(sample.value for family in families for sample in family.samples if sample.name == name)


def dwelling(folder):
    with daemon_process("serve", "--data", folder) as daemon:
        daemon.when(daemon.submit(LONG | {"sweep.passes": 1}, speed=1), "dwelling")
        yield Figure("dwelling in real time", percent_of_a_core(daemon), "% of a core", most=1)


def percent_of_a_core(daemon):
    time.sleep(1)
    used, began = metric(daemon, "process_cpu_seconds_total"), time.monotonic()
    time.sleep(30)  # one whole period of the chamber's poll
    return 100 * (metric(daemon, "process_cpu_seconds_total") - used) / (time.monotonic() - began)


def archived(folder):
    """One run is real. The others are entries of their own, whose folders are links to its folder."""
    with daemon_here(folder / "data", lab=write_lab(folder)) as daemon:
        daemon.tell("/api/tests", FORM)
        until(lambda: daemon.run(1)["verdict"], 300)
    store = Store(folder / "data")
    (first,) = store.queue.runs
    for number in range(2, PAST_RUNS + 1):
        reels = [first.reels[0].model_copy(update={"serial": f"SN{number}"})]
        ended = first.ended_utc - 86400 * number
        own = {"id": number, "reels": reels, "submitted_utc": ended - 3600, "ended_utc": ended}
        store.queue.runs.append(first.model_copy(update=own))
        store.run_folder(number).symlink_to(store.run_folder(1))
    store.save()
    lab = ("--bench", folder / "bench.toml", "--recipes", folder / "recipes", "--simulate")
    with daemon_process("serve", "--data", store.folder, *lab) as daemon:
        until(lambda: daemon.status()["bench"]["reels"])
        yield Figure("idle with 1,000 past runs", percent_of_a_core(daemon), "% of a core", most=1)
        with pages(daemon.url) as crowd:
            yield Figure("the same, with 20 pages open", percent_of_a_core(daemon), "% of a core")
        slow_ms = np.percentile(crowd.seconds, 95) * 1e3
        yield Figure("status with 1,000 past runs, at the 95th percentile", slow_ms, "ms", most=50)
        with pages(daemon.url):
            if shutil.which("chromium"):
                yield Figure(
                    "page usable with 1,000 past runs", np.median(page_loads_s(daemon.url)), "s", most=1
                )


def page_loads_s(url):
    """Each in a new profile: from asking for the page until it shows the state, past runs and its buttons."""
    from playwright.sync_api import sync_playwright

    usable = "document.querySelector('#past a') && !document.querySelector('#new').hidden"
    watch = f"""new MutationObserver(() => {{
        if ({usable}) requestAnimationFrame(() => setTimeout(() => (window.usableMs ??= performance.now())));
    }}).observe(document, {{ childList: true, subtree: true }})"""
    with sync_playwright() as driver:
        browser, seconds = driver.chromium.launch(executable_path=shutil.which("chromium")), []
        for _ in range(5):
            page = browser.new_page()
            page.add_init_script(watch)
            page.goto(url)
            seconds.append(until(lambda page=page: page.evaluate("window.usableMs")) / 1e3)
            page.close()
    return seconds


def watched(folder):
    """The whole run passes in 48 s, so every poll finds news and the sequencer is far busier than in life."""
    changes = {"schedule": PAPER["schedule"] | {"dwell": "11.7 h"}, "sweep": PAPER["sweep"]}
    with daemon_process("serve", "--data", folder) as daemon:
        number = daemon.submit(changes, speed=7200)
        daemon.when(number, "ramping")
        memory = []
        with pages(daemon.url) as crowd:
            while live := daemon.run(number)["progress"]:
                memory.append(
                    (live["elapsed_s"] / 3600, metric(daemon, "process_resident_memory_bytes") / 1e6)
                )
                time.sleep(0.5)
        daemon.when(number, "complete")
    hours, megabytes = np.array(memory).T
    yield Figure("length of the watched run", hours[-1], "h", least=95)
    yield Figure("status at the 95th percentile", np.percentile(crowd.seconds, 95) * 1e3, "ms", most=50)
    yield Figure("memory at its end", megabytes[-1], "MB")
    yield Figure("memory gained since hour 24", megabytes[-1] - megabytes[hours >= 24][0], "MB", most=5)


class InstrumentTime(VirtualClock):
    """Skips to the first step's sweeps. From there it really waits, and never makes up for slow work."""

    hurry = 1
    runner = None

    def sweeping(self):
        progress = self.runner.active.control.progress
        return progress is not None and (progress.step, progress.activity) == (0, "sweeping")

    def sleep(self, seconds, wake=None):
        super().sleep(seconds, wake)
        if self.sweeping():
            time.sleep(max(0, seconds) / self.hurry)
            self.stamp = time.perf_counter(), self.now()


def sweeping(folder):
    """After 96 h of log, the cost of a second of sweeping, with the pages polling and silent by turns."""
    clock = InstrumentTime()

    def on_that_clock(config, **_):
        return benches.simulated_environment(config, clock, 0, 1, None)[0]

    with patch.object(benches, "new_environment", on_that_clock), daemon_here(folder) as daemon:
        clock.runner = daemon.runner
        number = daemon.submit(LONG | {"schedule.dwell": "96 h", "sweep.step": "1 MHz", "sweep.passes": 8})
        daemon.when(number, "dwelling")
        until(clock.sweeping, 120)
        with pages(daemon.url) as crowd:
            time.sleep(3)
            # The second shows the margin: it leaves the computer almost no waiting to hide its work in.
            for clock.hurry, name, most in ((1, "sweeps", 5), (20, "sweeps at 20 times real speed", None)):
                costs = {True: [], False: []}
                for polling in (True, False) * 4:
                    (crowd.polling.set if polling else crowd.polling.clear)()
                    costs[polling].append(cost(clock))
                assert clock.sweeping()
                slowing = np.mean(costs[True]) / np.mean(costs[False]) - 1
                yield Figure(f"{name} slow by", 100 * slowing, "%", most=most)


def cost(clock):
    """Real seconds for each of the instruments', from the end of one wait to the end of another."""
    time.sleep(0.3)
    began = clock.stamp
    time.sleep(3)
    return (clock.stamp[0] - began[0]) / (clock.stamp[1] - began[1])


@contextmanager
def pages(url):
    """Clients in a process of their own. Afterwards, `seconds` holds how long each status took."""
    context = multiprocessing.get_context("spawn")
    crowd, done, results = SimpleNamespace(polling=context.Event()), context.Event(), context.Queue()
    crowd.polling.set()
    process = context.Process(target=_poll, args=(url, crowd.polling, done, results), daemon=True)
    process.start()
    results.get(timeout=60)
    yield crowd
    done.set()
    crowd.seconds = results.get(timeout=60)
    process.join()


def _poll(url, polling, done, results):
    """Each asks every second for the status and every plot, which is the most that a page ever does."""

    def page(index):
        seconds = []
        time.sleep(index / CLIENTS)
        while not done.wait(1):
            if polling.is_set():
                with closing(http.client.HTTPConnection(url.removeprefix("http://"), timeout=30)) as link:
                    began = time.perf_counter()
                    status = _get(link, "/api/status")
                    seconds.append(time.perf_counter() - began)
                    for view in (
                        ("history", "losses", "trends", "settling") if json.loads(status)["run"] else ()
                    ):
                        _get(link, f"/api/runs/1/{view}")
        return seconds

    results.put("ready")
    with ThreadPoolExecutor(CLIENTS) as pool:
        results.put([each for seconds in pool.map(page, range(CLIENTS)) for each in seconds])


def _get(link, path):
    link.request("GET", path)
    reply = link.getresponse()
    assert reply.status == 200, path
    return reply.read()
