"""Compiles simcat/base/kernels.c when a wheel is built. Without a C compiler, the wheel is pure Python."""

import os
import shlex
import subprocess
import sysconfig
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

SOURCE, LIBRARY = "simcat/base/kernels.c", "simcat/base/kernels.c.so"
FLAGS = ["-O3", "-fno-math-errno", "-fno-trapping-math", "-shared", "-fPIC"]


class CompileKernels(BuildHookInterface):
    """The library does not use Python's headers, so one serves every version of Python."""

    def initialize(self, version: str, build_data: dict) -> None:
        library = Path(self.root) / LIBRARY
        library.unlink(missing_ok=True)
        command = [*shlex.split(os.environ.get("CC", "cc")), *FLAGS, "-o", LIBRARY, SOURCE, "-lm"]
        try:
            subprocess.run(command, cwd=self.root, check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            self.app.display_warning(f"the kernels were not compiled ({error}); simcat will use NumPy, which is slower")
            return
        build_data["artifacts"].append(LIBRARY)
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
