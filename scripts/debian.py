"""Other releases of Debian, as folders that a command can be run in. It takes root."""

from __future__ import annotations

import os
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .tools import ROOT, TOOLS, apt_install, output, run

SUITES: dict[int, str] = {11: "bullseye", 12: "bookworm", 13: "trixie"}

# The compilers, and what the migrated crates need of a system. There is no CMake, Ninja or Make.
PACKAGES: list[str] = """
    g++ clang libclang-dev nasm pkg-config libssl-dev zlib1g-dev libx11-dev libxrandr-dev libxinerama-dev
    libxcursor-dev libxi-dev
""".split()


def mirror() -> str:
    """The address that this machine gets Debian's packages from."""
    return output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian").split()[0]


@dataclass(frozen=True)
class Debian:
    release: int
    shared: Path
    """A folder that has the same path inside."""

    @property
    def root(self) -> Path:
        return TOOLS / f"debian-{self.release}"

    def install(self) -> None:
        if os.geteuid() != 0:
            sys.exit("error: this command needs root, for mounts and chroot")
        if not self.root.exists():
            apt_install(["mmdebstrap"])
            partial = self.root.with_name(f"{self.root.name}.{os.getpid()}")
            options = ["--quiet", "--variant=apt", f"--include={','.join(PACKAGES)}"]
            run("mmdebstrap", *options, SUITES[self.release], partial, mirror())
            partial.rename(self.root)

    def run(self, *command: str | Path, cwd: Path, tools: list[Path], **extra: str) -> subprocess.CompletedProcess[str]:
        """Run a command with Rust, the release's own programs and the folders in `tools` on its PATH."""
        rust = Path(output("rustc", "--print=sysroot").strip())
        cargo_home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
        steps = []
        for folder in [Path("/proc"), Path("/dev"), ROOT, TOOLS, rust, cargo_home, self.shared]:
            inside = shlex.quote(f"{self.root}{folder}")
            steps += [f"mkdir -p {inside}", f"mount --bind {shlex.quote(str(folder))} {inside}"]
        path = os.pathsep.join(map(str, [*tools, rust / "bin", "/usr/bin", "/bin"]))
        variables = {"PATH": path, "CARGO_HOME": str(cargo_home), "CARGO_NET_OFFLINE": "true", **extra}
        words = ["chroot", self.root, "env", "-i", "-C", cwd, *map("=".join, variables.items()), *command]
        script = " && ".join([*steps, "exec " + shlex.join(map(str, words))])
        return subprocess.run(["unshare", "-m", "sh", "-c", script], text=True, capture_output=True)
