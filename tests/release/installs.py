"""Before a release: the last commit installs in clean environments and its commands run there.

    python -m tests.release.installs [PYTHON ...]

Each Python gets the wheel with the newest libraries. The first, best the oldest supported, also gets
the git URL with the lowest versions that pyproject.toml allows. Needs the internet and LibreOffice Calc.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.hosts.calc.session import private_profile

ROOT = Path(__file__).resolve().parents[2]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def check(python, requirements):
    with tempfile.TemporaryDirectory(prefix="xlaggrisk č ") as name:
        folder = Path(name)
        scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        run(python, "-m", "venv", folder / "venv")
        run(scripts / "python", "-m", "pip", "install", *requirements)
        private = {**os.environ, **private_profile(folder), "XLAGGRISK_CACHE": str(folder / "cache")}

        def xlaggrisk(*arguments):
            return run(scripts / "xlaggrisk", *arguments, cwd=folder, env=private)

        xlaggrisk("templates", "books")
        loadings = json.loads(
            xlaggrisk("recalc", "books/safety_loading.xlsx", "--set", "policies=7000", "--json")
        )
        assert round(loadings["theta_s2_heuristic"], 6) == 0.069043
        data = ROOT / "tests" / "data"
        assert json.loads(xlaggrisk("report", data / "life_classes.csv", "--json"))["var"]["0.995"] == 203
        xlaggrisk(
            "report", data / "theft_claims.csv", "--claims-per-year", "1000", "--live", "-o", "theft.xlsx"
        )
        xlaggrisk("recalc", "theft.xlsx")
        for command in ("install", "doctor", "uninstall"):
            xlaggrisk(command, "calc")
        versions = re.findall(r"(?m)^(?:numpy|scipy)==.*", run(scripts / "python", "-m", "pip", "freeze"))
        print(run(python, "--version").strip(), *versions, "works", flush=True)


def main(pythons):
    source = f"git+{ROOT.as_uri()}"
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    check(pythons[0], [source, *(item.replace(">=", "==") for item in project["dependencies"])])
    with tempfile.TemporaryDirectory() as folder:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", folder, source)
        for python in pythons:
            check(python, list(Path(folder).glob("*.whl")))


if __name__ == "__main__":
    main(sys.argv[1:] or [sys.executable])
