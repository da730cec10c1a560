"""Sets up .venv beside this file, and runs a task in it.

python dev.py demo [ARGS]    the demo
python dev.py test [ARGS]    the tests; `-m browser` and `-m thirdparty` choose the optional groups
python dev.py lint           ruff, strict mypy, and the import directions
python dev.py docs           the manual, as a site in build/docs; any warning is an error
python dev.py bench [NAMES]  the benchmarks
"""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PACKAGES = ("acquire", "analysis", "cli", "configs", "dataset", "drivers", "simulators")


def call(*command, **options):
    if code := subprocess.call([BIN / command[0], *command[1:]], **options):
        sys.exit(code)


def install(*extras):
    """Skips pip when these extras were already installed from this pyproject.toml."""
    if not BIN.exists():
        venv.create(VENV, with_pip=True)
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()[:12]
    stamps = [VENV / f"installed-{digest}-{extra}" for extra in ("core", *extras)]
    if not all(stamp.exists() for stamp in stamps):
        target = f".[{','.join(extras)}]" if extras else "."
        call("python", "-m", "pip", "install", "--quiet", "--editable", target, cwd=ROOT)
        for stamp in stamps:
            stamp.touch()


def lint():
    call("ruff", "check", cwd=ROOT)
    call("ruff", "format", "--check", cwd=ROOT)
    # Both tools need the folders under their installed name.
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "api", Path(scratch, "coaxlab"))
        for package in PACKAGES:
            shutil.copytree(ROOT / package, Path(scratch, "coaxlab", package))
        config = ROOT / "pyproject.toml"
        call("mypy", "--config-file", config, "--cache-dir", ROOT / ".mypy_cache", "coaxlab", cwd=scratch)
        call("lint-imports", config, "--no-cache", cwd=scratch)


def main(task="", *arguments):
    if task == "demo":
        install()
        call("coaxlab", "demo", *arguments)
    elif task == "test":
        install("test", *(group for group in ("browser", "thirdparty") if group in arguments))
        workers = str(min(8, (os.cpu_count() or 1) + 1))  # one more, since many tests wait on sockets
        call("pytest", "-n", workers, "--dist", "worksteal", *arguments, cwd=ROOT)
    elif task == "lint":
        install("test", "lint")
        lint()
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
