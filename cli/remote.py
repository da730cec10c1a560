"""The commands that talk to a daemon: `submit`, `status`, `pause` and the rest."""

import base64
import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ..acquire.daemon.protocol import MOST_BYTES, PORT, TOO_LARGE
from ..terminal import printable
from .options import ConfigFile, Seed, Simulate, Speed, flag
from .printing import printable_lines

URL = f"http://127.0.0.1:{PORT}"
_TIMEOUTS_S = (5, 120)

Url = Annotated[str, typer.Option("--url", envvar="COAXLAB_URL", metavar="URL", help="The daemon's address.")]
Token = Annotated[
    str | None,
    typer.Option(
        "--token", envvar="COAXLAB_TOKEN", metavar="TOKEN", help="The daemon's secret. Prefer the variable."
    ),
]


def _run_number(text: str) -> int:
    with suppress(ValueError):
        if int(text) > 0:
            return int(text)
    raise typer.BadParameter(
        f'"{printable(text)}" is not the number of a daemon\'s run, as `coaxlab status` lists them. '
        "For any other run, stop it with Ctrl-C and use `coaxlab resume FOLDER`, which takes amendments too"
    )


Number = Annotated[
    int | None,
    typer.Argument(parser=_run_number, metavar="[RUN]", help="The run's number; by default the present run."),
]


@dataclass(frozen=True)
class Daemon:
    url: str
    token: str | None

    def ask(self, method: str, path: str, body: object = None) -> Any:
        import requests

        from ..dataset.errors import CoaxlabError, InputError

        url = (self.url if "://" in self.url else f"http://{self.url}").rstrip("/")
        data = None if body is None else json.dumps(body).encode()
        if data and len(data) > MOST_BYTES:
            raise InputError(TOO_LARGE)
        headers = {"content-type": "application/json"}
        if self.token:
            headers["authorization"] = f"Bearer {self.token.strip()}"
        try:
            with requests.Session() as session:
                session.trust_env = url.startswith("https:")  # or a proxy would see the token
                reply = session.request(
                    method, url + path, data=data, headers=headers, timeout=_TIMEOUTS_S, allow_redirects=False
                )
        except ValueError:
            raise InputError(f"--url must look like {URL}, and a token must be plain ASCII") from None
        except requests.exceptions.SSLError as error:
            raise CoaxlabError(f"cannot trust {url}: {error}") from None
        except requests.RequestException:
            raise CoaxlabError(f"no daemon answers at {url}; is `coaxlab serve` running there?") from None
        try:
            answer = None if reply.status_code == 204 else reply.json()
            reason = None if reply.ok else printable_lines(str((answer or {})["detail"]))
        except (ValueError, LookupError, TypeError):
            raise CoaxlabError(f"{url} is not a coaxlab daemon (HTTP {reply.status_code})") from None
        if reason is not None:
            raise (CoaxlabError if reply.status_code in (409, 500) else InputError)(reason)
        return answer

    def status(self) -> Any:
        from ..dataset.errors import CoaxlabError

        if not isinstance(status := self.ask("GET", "/api/status"), dict) or "summary" not in status:
            raise CoaxlabError(f"{self.url} is not a coaxlab daemon")
        return status

    def present_run(self) -> Any:
        from ..dataset.errors import CoaxlabError

        status = self.status()
        if status["run"] is None:
            raise CoaxlabError(
                f"no run is going, so give a run's number. {printable_lines(status['summary'])}"
            )
        return status["run"]

    def command(self, verb: str, number: int | None) -> None:
        run = self.ask("POST", f"/api/runs/{number or self.present_run()['id']}/{verb}")
        print(f"Run {run['id']} is {run['state']}.")


def submission_of(path: Path, *, simulate: bool, seed: int | None, speed: float | None) -> dict[str, Any]:
    """A config with the files that it names, as the daemon takes them."""
    from .. import benches
    from ..acquire.storage.calibration import calibration_name
    from ..acquire.storage.exercise import RECORD
    from ..dataset.errors import InputError

    config = benches.read_config(path, simulate=simulate)
    # A bench that `coaxlab simulate` serves is calibrated on a twin, which needs the tables too.
    names = benches.inputs(config, simulate=simulate or "served" in config.tables.get("simulation", {}))
    if not simulate and (calibration := calibration_name(config)) and config.files(calibration).is_file():
        names.append(calibration)
    if not simulate and config.files(RECORD).is_file():
        names.append(RECORD)
    if sum(config.files(name).stat().st_size for name in set(names)) > MOST_BYTES:
        raise InputError(TOO_LARGE)
    files = {name: base64.b64encode(config.files(name).read_bytes()).decode() for name in names}
    options = {"simulate": simulate, "seed": seed, "speed": speed}
    return {"config": config.text, "name": config.name, "files": files, **options}


def submit(
    config: ConfigFile,
    simulate: Simulate = False,
    seed: Seed = None,
    speed: Speed = None,
    limits: Annotated[Path | None, flag("FILE", "Limits to judge the run by, as `verify` does.")] = None,
    url: Url = URL,
    token: Token = None,
) -> None:
    """Add a run to a daemon's queue, and print its number."""
    daemon = Daemon(url, token)
    submission = submission_of(config, simulate=simulate, seed=seed, speed=speed)
    if limits is not None:
        from ..acquire.daemon.inputs.limit_files import gather_limits

        submission["limits"], files = gather_limits(limits)
        submission["files"] |= {name: base64.b64encode(content).decode() for name, content in files.items()}
    run = daemon.ask("POST", "/api/runs", submission)
    print(run["id"])
    print(f"Submitted as run {run['id']}. {printable_lines(daemon.status()['summary'])}", file=sys.stderr)


def status(
    as_json: Annotated[bool, typer.Option("--json", help="Print what /api/status gives.")] = False,
    url: Url = URL,
    token: Token = None,
) -> None:
    """Show what a daemon is doing, its queue and its latest runs."""
    state = Daemon(url, token).status()
    if as_json:
        print(json.dumps(state, indent=2))
        return
    from .status_text import status_lines

    for line in status_lines(state):
        print(printable(line))


def acknowledge(url: Url = URL, token: Token = None) -> None:
    """Tell a daemon that you have seen to what it could not make safe."""
    daemon = Daemon(url, token)
    for each in (unsafe := daemon.status().get("health", {}).get("unsafe", [])):
        daemon.ask("POST", "/api/acknowledge", {"id": each["id"]})
        print(f"Acknowledged: {printable_lines(each['text'])}.")
    if not unsafe:
        print("There is nothing to acknowledge.")


def pause(run: Number = None, url: Url = URL, token: Token = None) -> None:
    """Pause a daemon's run. The chamber holds its setpoint."""
    Daemon(url, token).command("pause", run)


def carry_on(run: Number = None, url: Url = URL, token: Token = None) -> None:
    """Continue a daemon's paused run, or queue a failed or aborted one again."""
    Daemon(url, token).command("continue", run)


def abort(run: Number = None, url: Url = URL, token: Token = None) -> None:
    """End a daemon's run safely and keep its data, or take one out of the queue."""
    Daemon(url, token).command("abort", run)


def answer(
    url: Url = URL,
    token: Token = None,
    value: Annotated[str | None, flag("T", 'The reading that the prompt asks for, like "-39.5 C".')] = None,
) -> None:
    """Tell a daemon that what it asks of the operator has been done, or give it a reading."""
    from ..dataset.errors import CoaxlabError, InputError

    daemon = Daemon(url, token)
    run = daemon.present_run()
    if run["prompt"] is None:
        raise CoaxlabError(f"run {run['id']} is not asking for anything")
    if run["prompt"].get("quantity") and value is None:
        raise InputError(f'{printable_lines(run["prompt"]["text"])}, and give it like --value "23.5 C"')
    body = {"prompt": run["prompt"]["id"]} | ({} if value is None else {"value": value})
    daemon.ask("POST", f"/api/runs/{run['id']}/answer", body)
    print(f"Confirmed: {printable_lines(run['prompt']['text'])}.")


COMMANDS = {
    **{"submit": submit, "status": status, "pause": pause},
    **{"continue": carry_on, "abort": abort, "answer": answer, "acknowledge": acknowledge},
}
