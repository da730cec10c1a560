"""Sets up .venv beside this file, and runs a task in it.

python dev.py demo [ARGS]    the demo
python dev.py test [ARGS]    the tests; `-m slow`, `-m browser` and `-m thirdparty` choose the other groups
python dev.py oldest [ARGS]  the tests on the oldest packages that pyproject.toml allows, in .venv-oldest
python dev.py lint           ruff, strict mypy for Linux and for Windows, and the import directions
python dev.py docs           the manual, as a site in build/docs; any warning is an error
python dev.py bench [NAMES]  the benchmarks
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = "Scripts" if os.name == "nt" else "bin"
PACKAGES = ("acquire", "analysis", "cli", "configs", "dataset", "drivers", "simulators")


def call(*command, home=VENV, **options):
    if code := subprocess.call([home / BIN / command[0], *command[1:]], **options):
        sys.exit(code)


def install(*extras, home=VENV, pins=()):
    """Skips pip when these extras were already installed from this pyproject.toml."""
    if not (home / BIN).exists():
        venv.create(home, with_pip=True)
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    stamps = [home / f"installed-{digest}-{extra}" for extra in ("core", *extras)]
    if not all(stamp.exists() for stamp in stamps):
        target = f".[{','.join(extras)}]" if extras else "."
        call("python", "-m", "pip", "install", "--quiet", "--editable", target, *pins, home=home, cwd=ROOT)
        for stamp in stamps:
            stamp.touch()


def lower_bounds():
    """Each package that coaxlab or its tests need, pinned to the oldest version allowed."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["test"]
    return [re.sub(r">=([^,;]+)[^;]*", r"==\1", each) for each in needed]


def test(arguments, home=VENV):
    workers = str(min(8, (os.cpu_count() or 1) + 1))  # one more, since many tests wait on sockets
    call("pytest", "-n", workers, "--dist", "worksteal", *arguments, home=home, cwd=ROOT)


def lint(platforms=(sys.platform,)):
    call("ruff", "check", cwd=ROOT)
    call("ruff", "format", "--check", cwd=ROOT)
    # Both tools need the folders under their installed name.
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "api", Path(scratch, "coaxlab"))
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(scratch, "coaxlab", package))
        config = ROOT / "pyproject.toml"
        for platform in platforms:
            options = ["--platform", platform, "--cache-dir", ROOT / ".mypy_cache" / platform]
            call("mypy", "--config-file", config, *options, "coaxlab", cwd=scratch)
        call("lint-imports", config, "--no-cache", cwd=scratch)


def main(task="", *arguments):
    # With this set, as it is in many containers, every process would compile the source again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if task == "demo":
        install()
        call("coaxlab", "demo", *arguments)
    elif task == "test":
        install("test", *(group for group in ("browser", "thirdparty") if group in arguments))
        test(arguments)
    elif task == "oldest":
        install("test", home=(home := ROOT / ".venv-oldest"), pins=lower_bounds())
        test(arguments, home)
    elif task == "lint":
        install("test", "lint")
        lint(("linux", "win32"))
    elif task == "docs":
        install("test", "docs")
        options = ["--quiet", "--fail-on-warning", "--fresh-env", "--conf-dir", "docs/site"]
        call("python", "-m", "sphinx", *options, "docs", "build/docs", cwd=ROOT)
        print(ROOT / "build" / "docs" / "index.html")
    elif task == "bench":
        install("test", "thirdparty", "mutants")
        call("python", "-m", "benchmarks", *arguments, cwd=ROOT)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
