"""Other programs, each installed from PyPI into an environment of its own and run without a network."""

import fcntl
import os
import socket
import struct
import subprocess
import sys
import venv
from pathlib import Path

HOME = Path(os.environ.get("SIMCAT_PEERS", Path(__file__).parent.parent / ".venv-peers"))
OPENQUAKE = "openquake.engine==3.26.2"
_REQUIREMENTS = "import importlib.metadata as m; print('\\n'.join(m.requires('openquake.engine')))"


def _create(name: str) -> Path | None:
    """The new environment's Python, or None if it is there already."""
    if (HOME / name / "ready").exists():
        return None
    venv.create(HOME / name, with_pip=True, clear=True)
    return HOME / name / "bin" / "python"


def consumers() -> Path:
    """The bin folder of Oasis LMF and pyCSEP."""
    if python := _create("consumers"):
        subprocess.run([python, "-m", "pip", "install", "-q", "oasislmf==2.5.8", "pycsep==0.8.0"], check=True)
        (HOME / "consumers" / "ready").touch()
    return HOME / "consumers" / "bin"


def pyrvt() -> Path:
    """The Python that has pyRVT."""
    if python := _create("pyrvt"):
        subprocess.run([python, "-m", "pip", "install", "-q", "pyrvt==0.8.1"], check=True)
        (HOME / "pyrvt" / "ready").touch()
    return HOME / "pyrvt" / "bin" / "python"


def openquake(*arguments: str) -> list[str]:
    """The command that runs `oq`. It listens on every interface, so it gets a namespace that has loopback only."""
    folder = HOME / "openquake"
    isolated = ["unshare", "--net", *["--map-root-user"] * bool(os.geteuid()), sys.executable, __file__]
    command = [*isolated, str(folder), str(folder / "bin" / "oq")]
    if python := _create("openquake"):
        subprocess.run([python, "-m", "pip", "install", "-q", "--no-deps", OPENQUAKE], check=True)
        listed = subprocess.run([python, "-c", _REQUIREMENTS], check=True, capture_output=True, text=True).stdout
        # GDAL has no wheel and is not used here; pandas 3 hands it read-only arrays that its kernels refuse.
        wanted = [line for line in listed.splitlines() if "gdal" not in line.lower() and "extra" not in line]
        subprocess.run(
            [python, "-m", "pip", "install", "-q", "pandas<3", *wanted], check=True, stderr=subprocess.DEVNULL
        )
        subprocess.run([*command, "engine", "--upgrade-db", "-y"], check=True, capture_output=True)
        (folder / "ready").touch()
    return [*command, *arguments]


if __name__ == "__main__":  # inside the namespace: bring loopback up, then become the program
    with socket.socket() as handle:
        fcntl.ioctl(handle, 0x8914, struct.pack("16sH14x", b"lo", 0x41))  # SIOCSIFFLAGS: up and running
    os.execve(sys.argv[2], sys.argv[2:], {**os.environ, "CI": "true", "HOME": sys.argv[1]})
