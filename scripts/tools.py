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
TOOLS: Path = (ROOT / ".tools").resolve()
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


def cli() -> Path:
    """The command. With a test among the targets, its dependencies are those that `cargo test` has compiled."""
    run("cargo", "build", "--quiet", "--workspace", "--bin=cargo-preset", "--test=cli")
    return target_dir() / "debug/cargo-preset"


def require(programs: list[str], advice: str) -> None:
    if missing := [program for program in programs if not shutil.which(program)]:
        sys.exit(f"error: cannot find {', '.join(missing)}\n  = help: {advice}")


def apt(*arguments: str, cwd: Path = ROOT) -> None:
    command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", *arguments]
    subprocess.run(command if os.geteuid() == 0 else ["sudo", *command], cwd=cwd, check=True, stdout=subprocess.DEVNULL)


def apt_install(packages: list[str]) -> None:
    """Install those of Debian's packages that are missing."""
    require(["dpkg"], f"this command needs Debian 12, for its packages {' '.join(packages)}")
    if subprocess.run(["dpkg", "--status", *packages], capture_output=True).returncode != 0:
        print(f"installing {' '.join(packages)}", file=sys.stderr)
        apt("update")
        apt("install", "--yes", "--no-install-recommends", *packages)


def unpack(name: str, packages: list[str]) -> Path:
    """Unpack Debian's packages into a folder of `.tools`, without installing them."""
    folder = TOOLS / name
    if not folder.exists():
        partial = TOOLS / f"{name}.{os.getpid()}"
        partial.mkdir(parents=True)
        apt("update")
        subprocess.run(["apt-get", "-qq", "download", *packages], cwd=partial, check=True, stderr=subprocess.DEVNULL)
        for package in sorted(partial.glob("*.deb")):
            subprocess.run(["dpkg", "--extract", package, partial], check=True)
            package.unlink()
        partial.rename(folder)
    return folder


def conda(name: str, *packages: str) -> Path:
    """Install conda-forge's packages into a folder of `.tools`, unless it is there."""
    folder = TOOLS / name
    if not (folder / "conda-meta/history").exists():
        require(["micromamba"], "this command installs programs from conda-forge with it")
        run("micromamba", "create", "--yes", "--quiet", "--channel=conda-forge", "--prefix", folder, *packages)
    return folder


def script(path: Path, body: str) -> Path:
    """Write a shell script, unless it is there, since a new time would rebuild what it compiled."""
    text = f"#!/bin/sh\n{body}\n"
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    return path


def link(path: Path, original: Path | str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    path.symlink_to(original)
    return path
