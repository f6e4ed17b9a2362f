"""Pinned build tools in the ignored `.tools` folder, and a way to run commands with them."""

from __future__ import annotations

import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT: Path = Path(__file__).resolve().parent.parent
TOOLS: Path = ROOT / ".tools"
CMAKE: str = "cmake-4.5.1"
OLDEST_CMAKE: str = "cmake-3.22.6"
NINJA: str = "ninja-1.13.2"


def install(tool: str, *needs: str) -> Path:
    """Install `name-version`, and the packages that it `needs`, from PyPI unless it is there, and return its folder of programs."""
    folder = TOOLS / tool
    if not folder.exists():
        print(f"installing {tool} into {TOOLS.name}", file=sys.stderr)
        partial = TOOLS / f"{tool}.{os.getpid()}"
        options = ["--quiet", "--no-cache-dir", "--no-deps", "--only-binary=:all:", "--disable-pip-version-check"]
        packages = [package.replace("-", "==") for package in [tool, *needs]]
        command = [sys.executable, "-m", "pip", "install", *options, "--target", str(partial), *packages]
        subprocess.run(command, check=True, env={**os.environ, "PIP_ROOT_USER_ACTION": "ignore"})
        partial.rename(folder)
    return folder / "cmake/data/bin" if tool.startswith("cmake") else folder / "bin"


def environment(**extra: str) -> dict[str, str]:
    """This process's environment, with the pinned CMake and Ninja first on PATH."""
    path = [str(install(CMAKE)), str(install(NINJA)), os.environ["PATH"]]
    return {**os.environ, "PATH": os.pathsep.join(path), **extra}


def run(*command: str | Path, cwd: Path = ROOT, **extra: str) -> None:
    words = [str(word) for word in command]
    print("$", shlex.join(words), file=sys.stderr, flush=True)
    subprocess.run(words, cwd=cwd, env=environment(**extra), check=True)


def output(*command: str | Path, cwd: Path = ROOT, **extra: str) -> str:
    words = [str(word) for word in command]
    return subprocess.run(
        words, cwd=cwd, env=environment(**extra), check=True, text=True, stdout=subprocess.PIPE
    ).stdout


def target_dir() -> Path:
    return Path(json.loads(output("cargo", "metadata", "--no-deps", "--format-version=1"))["target_directory"])


def require(programs: list[str], advice: str) -> None:
    if missing := [program for program in programs if not shutil.which(program)]:
        sys.exit(f"error: cannot find {', '.join(missing)}\n  = help: {advice}")
