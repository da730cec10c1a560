"""The last commit, installed outside the checkout from a wheel, a git URL and a folder of wheels."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

from support.pages import examples

from . import Figure, timed_process

ROOT = Path(__file__).resolve().parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet"]


def measure(scratch):
    clone = scratch / "clone"
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    expected = shipped(clone)
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", scratch, clone], check=True)
    for name, source in (("wheel", next(scratch.glob("*.whl"))), ("git URL", f"git+{clone.as_uri()}")):
        home = scratch / name.split()[0]
        packages = install(source, home)
        wrong = [
            path
            for path, content in expected.items()
            if not (packages / path).is_file() or (packages / path).read_bytes() != content
        ]
        yield Figure(f"from a {name}: files missing or changed, of {len(expected)}", len(wrong), most=0)
        seconds, _ = timed_process([home / "bin" / "coaxlab", "demo", "--out", "demo"], cwd=home)
        yield Figure(f"from a {name}: coaxlab demo", seconds, "s")
        report = (home / "demo" / "report.html").read_text(encoding="utf-8")
        yield Figure(f"from a {name}: mentions of Table I's reel", report.count("Measured reel"), least=1)
    yield from by_the_manual(clone, scratch / "lab-pc")


def by_the_manual(clone, lab):
    """Its steps for a PC with no network, where pip is told of no index and no other folder."""
    _, gather, install_there, gather_for_windows = examples("how-to/installing.md", "sh")
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"}

    def follow(steps, folder, environment):
        subprocess.run(["sh", "-ec", steps], cwd=folder, env=environment, check=True, capture_output=True)

    follow(gather, clone, os.environ | path)
    lab.mkdir()
    shutil.move(clone / "wheels", lab)
    follow(install_there, lab, path | {"PIP_CONFIG_FILE": os.devnull})
    yield Figure(
        "from a folder of wheels: reports of the demo", len(list(lab.glob("*/report.html"))), least=1
    )
    follow(gather_for_windows, clone, os.environ | path)
    yield Figure("wheels for Windows", len(list(clone.glob("wheels/*.whl"))))


def shipped(clone):
    """The content of each file in the package's folders, by where it should be installed."""
    project = tomllib.loads((clone / "pyproject.toml").read_text(encoding="utf-8"))
    return {
        Path(*package.split(".")) / path.relative_to(clone / folder): path.read_bytes()
        for package, folder in project["tool"]["setuptools"]["package-dir"].items()
        for path in (clone / folder).rglob("*")
        if path.is_file()
    }


def install(source, home):
    """Into a new environment, whose folder of packages it returns."""
    venv.create(home, symlinks=True)
    python = ["--python", home / "bin" / "python"]
    subprocess.run([*PIP, *python, "install", "--no-deps", source], check=True)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
    # The dependencies are borrowed. A .pth file's folders do not have their own .pth files read, so the
    # checkout's editable install stays out of sight.
    borrowed = [folder for folder in sys.path if folder.endswith("site-packages")]
    (packages / "borrowed.pth").write_text("\n".join(borrowed), encoding="utf-8")
    return packages
