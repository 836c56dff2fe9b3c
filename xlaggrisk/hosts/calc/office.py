"""Finds LibreOffice and runs its programs."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from xlaggrisk.errors import InputError

_SECONDS = 180


def _candidates() -> Iterator[Path]:
    for name in ("soffice", "libreoffice"):
        if found := shutil.which(name):
            yield Path(found)
    if sys.platform == "win32":
        for variable in ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)"):
            yield from Path(os.environ.get(variable, "C:\\")).glob("LibreOffice*/program/soffice.exe")
    elif sys.platform == "darwin":
        for folder in (Path("/Applications"), Path.home() / "Applications"):
            yield folder / "LibreOffice.app/Contents/MacOS/soffice"
    else:
        yield from sorted(Path("/opt").glob("libreoffice*/program/soffice"), reverse=True)


def environment() -> dict[str, str]:
    """Our variables, without those that would break LibreOffice's own Python."""
    variables = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    if sys.platform == "linux":
        # That Python takes its libraries from the first python3 on PATH, which must not be a virtual one.
        variables["PATH"] = os.pathsep.join(["/usr/bin", variables.get("PATH", "")])
    return variables


class Office:
    """One installation of LibreOffice, with the profile that LibreOffice itself would choose."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @classmethod
    def find(cls) -> "Office | None":
        offices = (cls(candidate.resolve().parent) for candidate in _candidates())
        return next((office for office in offices if office.program("unopkg").exists()), None)

    def program(self, name: str) -> Path:
        # On Windows only the .com launchers wait and write to the console.
        return self.folder / (f"{name}.com" if sys.platform == "win32" else name)

    def run(self, name: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        """Run one of the programs. `stdout` has all its output."""
        command = [str(self.program(name)), *arguments]
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment(),
            start_new_session=True,
        ) as process:
            try:
                output = process.communicate(timeout=_SECONDS)[0]
            except (subprocess.TimeoutExpired, KeyboardInterrupt) as error:
                if sys.platform == "win32":
                    process.kill()
                else:  # the launcher is a script, and the work goes on in its children
                    os.killpg(process.pid, signal.SIGKILL)
                if isinstance(error, KeyboardInterrupt):
                    raise
                raise InputError(
                    f"LibreOffice's {name} did not finish in {_SECONDS} s; close LibreOffice and try again"
                ) from None
        # On Windows unopkg writes UTF-16.
        text = output.decode("utf-16-le" if b"\0" in output else "utf-8", "replace")
        return subprocess.CompletedProcess(command, process.returncode, text)

    def version(self) -> str:
        found = re.search(r"\d+(\.\d+)+", self.run("soffice", "--version").stdout)
        return found[0] if found else "of an unknown version"

    def unopkg(self, action: str, *arguments: str) -> subprocess.CompletedProcess[str]:
        # For root, unopkg only installs for all users.
        as_root = sys.platform != "win32" and os.geteuid() == 0
        shared = ["--shared"] if as_root and "--shared" not in arguments else []
        return self.run("unopkg", action, *shared, *arguments)
