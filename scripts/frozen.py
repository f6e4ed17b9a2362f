"""`./dev frozen`: freezes and packages the libraries of `./dev real`, and calls them with no CMake."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from .real import CRATES, SOURCES, vendor
from .tools import ROOT, link, output, run, target_dir

# All that an end user's PATH has, beside Rust.
COMPILERS: list[str] = ["cc", "c++", "as", "ld", "ar", "nasm"]


def cli() -> Path:
    run("cargo", "build", "--quiet", "--package", "preset-cli")
    return target_dir() / "debug/cargo-preset"


def bare_path(folder: Path) -> str:
    """A PATH with no CMake, Ninja, Make, Python or Perl."""
    for name in COMPILERS:
        if found := shutil.which(name):
            link(folder / name, found)
    return os.pathsep.join([str(folder), str(Path(output("rustc", "--print=sysroot").strip(), "bin"))])


def package(name: str, crate: Path, command: Path) -> Path:
    """Freeze a copy of the crate for the library `name`, and return what `cargo package` makes of it."""
    shutil.copytree(CRATES / name, crate, ignore=shutil.ignore_patterns("vendor*"))
    vendor(name, crate)
    (crate / "Cargo.toml").write_text(
        f'[package]\nname = "{name}"\nversion = "0.1.0"\nedition = "2021"\n[workspace]\n'
        f'[build-dependencies]\npreset-build = {{ version = "0.1", path = {json.dumps(str(ROOT / "preset-build"))} }}\n'
    )
    folder = target_dir() / "frozen"
    run(command, "freeze", "--profile=dev", cwd=crate, CARGO_TARGET_DIR=str(folder))
    run("cargo", "package", "--quiet", "--no-verify", "--exclude-lockfile", "--target-dir", folder, cwd=crate)
    return folder / f"package/{name}-0.1.0.crate"


def frozen(names: list[str]) -> None:
    command = cli()
    for name in names or SOURCES:
        with tempfile.TemporaryDirectory() as scratch:
            with tarfile.open(package(name, Path(scratch, "author"), command)) as archive:
                archive.extractall(Path(scratch, "user"))
            shutil.rmtree(Path(scratch, "author"))
            crate = Path(scratch, f"user/{name}-0.1.0")
            size = sum(file.stat().st_size for file in (crate / "frozen").rglob("*.*"))
            print(f"{name}: the record has {size // 1000} kB", flush=True)
            patch = f"patch.crates-io.preset-build.path={json.dumps(str(ROOT / 'preset-build'))}"
            subprocess.run(
                ["cargo", "run", "--quiet", "--config", patch, "--target-dir", target_dir() / "frozen"],
                cwd=crate,
                env={**os.environ, "PATH": bare_path(Path(scratch, "bin"))},
                check=True,
            )
