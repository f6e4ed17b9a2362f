"""`./dev frozen` and `./dev repeat`: freeze the libraries of `./dev real`, and use the records elsewhere."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from .real import SOURCES, vendor, with_sources
from .tools import ROOT, apt_install, cli, environment, link, output, run, target_dir

# All that an end user's PATH has, beside Rust.
COMPILERS: list[str] = ["cc", "c++", "as", "ld", "ar", "nasm"]

REPETITIONS: int = 20

# With this, bindgen finds no libclang.
NO_LIBCLANG: dict[str, str] = {"LIBCLANG_PATH": os.devnull}

# A package asks the registry for preset-build.
PATCH: str = f"patch.crates-io.preset-build.path={json.dumps(str(ROOT / 'preset-build'))}"


def bare_path(folder: Path) -> str:
    """A PATH with no CMake, Ninja, Make, Python or Perl."""
    for name in COMPILERS:
        if found := shutil.which(name):
            link(folder / name, found)
    return os.pathsep.join([str(folder), str(Path(output("rustc", "--print=sysroot").strip(), "bin"))])


def real_crate(name: str, crate: Path) -> Path:
    """A copy of the crate for the library `name` that stands by itself."""
    shutil.copytree(with_sources(name), crate, ignore=shutil.ignore_patterns("vendor*"))
    vendor(name, crate)
    (crate / "Cargo.toml").write_text(
        f'[package]\nname = "{name}"\nversion = "0.1.0"\nedition = "2021"\n[workspace]\n'
        f'[build-dependencies]\npreset-build = {{ version = "0.1", path = {json.dumps(str(ROOT / "preset-build"))} }}\n'
    )
    return crate


def packaged(crate: Path, folder: Path) -> Path:
    """What `cargo package` makes of a crate, unpacked in `folder`."""
    shutil.rmtree(folder, ignore_errors=True)
    options = ["--quiet", "--no-verify", "--allow-dirty", "--exclude-lockfile"]
    run("cargo", "package", *options, "--target-dir", folder, cwd=crate)
    file = next(folder.glob("package/*.crate"))
    with tarfile.open(file) as archive:
        archive.extractall(folder)
    return folder / file.name.removesuffix(".crate")


def timed(*command: str | Path, cwd: Path, **extra: str) -> float:
    start = time.perf_counter()
    run(*command, cwd=cwd, **extra)
    return time.perf_counter() - start


def build_as_user(crate: Path, path: str) -> None:
    """Run the program with this PATH. Fails unless a record serves, with no warning."""
    folder = target_dir() / "frozen"
    cargo = ["cargo", "--config", PATCH]
    variables = {**os.environ, "PATH": path, "CARGO_TARGET_DIR": str(folder), **NO_LIBCLANG}
    for old in folder.glob(f"debug/build/{crate.name.rsplit('-', 1)[0]}-*"):
        shutil.rmtree(old)
    ran = subprocess.run([*cargo, "run"], cwd=crate, env=variables, stderr=subprocess.PIPE, text=True)
    used_cmake = any(folder.glob(f"debug/build/{crate.name.rsplit('-', 1)[0]}-*/out/*/configure.log"))
    if ran.returncode != 0 or "warning" in ran.stderr or used_cmake:
        sys.exit(f"{ran.stderr}error: no record served {crate.name} in silence")


def frozen(names: list[str]) -> None:
    command = cli()
    print("| Library | Build through CMake | Freezing | Ratio | Record |\n|---|--:|--:|--:|--:|", flush=True)
    for name in names or SOURCES:
        with tempfile.TemporaryDirectory() as scratch:
            author = real_crate(name, Path(scratch, "author"))
            run("cargo", "fetch", "--quiet", cwd=author)
            # Each starts with an empty target folder.
            through_cmake = timed("cargo", "build", "--quiet", cwd=author, CARGO_TARGET_DIR=f"{scratch}/cmake")
            freezing = timed(command, "freeze", "--profile=dev", cwd=author, CARGO_TARGET_DIR=f"{scratch}/freeze")
            crate = packaged(author, Path(scratch, "user"))
            shutil.rmtree(author)
            build_as_user(crate, bare_path(Path(scratch, "bin")))
            build_as_user(crate, environment()["PATH"])
            size = sum(file.stat().st_size for file in (crate / "frozen").rglob("*.*")) // 1000
            ratio = freezing / through_cmake
            print(f"| {name} | {through_cmake:.1f} s | {freezing:.1f} s | {ratio:.1f} | {size} kB |", flush=True)


def repeat(names: list[str]) -> None:
    """Fails unless `freeze --check` agrees with the records wherever the crate is. ccache spares the compiler."""
    apt_install(["ccache"])
    command = cli()
    for name in names or SOURCES:
        with tempfile.TemporaryDirectory() as scratch:
            home = real_crate(name, Path(scratch, "home/crate")).parent
            variables = {"PATH": f"/usr/lib/ccache:{environment()['PATH']}", "CCACHE_DIR": f"{scratch}/ccache"}
            for number in range(REPETITIONS + 1):
                home = home.rename(Path(scratch, "folder" + " -"[number % 2] + "x" * number + str(number)))
                verb = ["freeze", "--profile=dev", *["--check"] * (number > 0)]
                output(command, *verb, cwd=home / "crate", CCACHE_BASEDIR=str(home), CCACHE_NOHASHDIR="1", **variables)
            print(f"{name}: {REPETITIONS} runs agree with the record", flush=True)
