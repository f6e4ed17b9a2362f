"""`./dev environments`: builds two published crates as a packager would, with CMake's own search as the judge."""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

from .debian import mirror
from .frozen import PATCH, packaged
from .migrated import MIGRATED, caller, fresh_copy, migrate
from .platforms import prepare
from .tools import ROOT, TOOLS, apt_install, cli, conda, environment, output, run, script, target_dir

# Each crate with its features. The second needs zlib.
CRATES: dict[str, str] = {"paho-mqtt-sys": "bundled", "rdkafka-sys": "libz"}
BOARD: str = "aarch64-unknown-linux-gnu"
SEARCH: str = 'project(judge C)\nfind_package(ZLIB REQUIRED)\nfile(WRITE found "${ZLIB_INCLUDE_DIR}/zlib.h")\n'


@dataclass(frozen=True)
class Environment:
    variables: dict[str, str]
    cmake_arguments: list[str] = field(default_factory=list)
    """What that packager passes to CMake."""
    keeps_host_out: bool = False
    target: str | None = None
    is_vendored: bool = False


def conda_build() -> Environment:
    build, host = conda("conda-build", "gcc_linux-64"), conda("conda-host", "zlib")
    variables = {"CONDA_BUILD": "1", "PREFIX": str(host), "BUILD_PREFIX": str(build), "CONDA_PREFIX": str(build)}
    variables |= {"SRC_DIR": "/none", "PKG_NAME": "crate", "PKG_VERSION": "1"}
    variables["PATH"] = os.pathsep.join([str(build / "bin"), environment()["PATH"]])
    activate = 'for each in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$each" >/dev/null; done; env -0'
    entries = output("bash", "-c", activate, cwd=ROOT, **variables).split("\0")[:-1]
    variables = {name: value for name, _, value in (entry.partition("=") for entry in entries)}
    # conda's own pkg-config looks only there, and its Rust links with its compiler.
    variables["PKG_CONFIG_LIBDIR"] = str(host / "lib/pkgconfig")
    variables["CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_LINKER"] = variables["CC"]
    variables["RUSTFLAGS"] = f"-Clink-arg=-Wl,-rpath,{host}/lib"
    # libz-sys builds a zlib of its own unless the compiler finds one with no LDFLAGS.
    variables["LIBRARY_PATH"] = str(host / "lib")
    return Environment(variables, variables["CMAKE_ARGS"].split(), keeps_host_out=True)


def board() -> Environment:
    prepare()
    root = TOOLS / "board"
    if not root.exists():
        apt_install(["mmdebstrap"])
        options = ["--quiet", "--variant=extract", "--architectures=arm64", "--include=libc6-dev,zlib1g-dev,libgcc-s1"]
        run("mmdebstrap", *options, "bookworm", root.with_suffix(".partial"), mirror())
        root.with_suffix(".partial").rename(root)
        for link in [path for path in root.rglob("*") if path.is_symlink() and path.readlink().is_absolute()]:
            original = root / link.readlink().relative_to("/")
            link.unlink()
            link.symlink_to(original)
    compiler, key = f"aarch64-linux-gnu-gcc --sysroot={root}", "CARGO_TARGET_" + BOARD.upper().replace("-", "_")
    variables = {
        "PATH": os.pathsep.join([str(rust_for_board()), environment()["PATH"]]),
        "TARGET_CC": compiler,
        f"{key}_LINKER": str(script(TOOLS / "board-linker", f'exec {compiler} "$@"')),
        f"{key}_RUNNER": f"qemu-aarch64 -L {root}",
    }
    arguments = ["-DCMAKE_SYSTEM_NAME=Linux", "-DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc", f"-DCMAKE_SYSROOT={root}"]
    arguments += [f"-DCMAKE_FIND_ROOT_PATH_MODE_{kind}=ONLY" for kind in ["INCLUDE", "LIBRARY"]]
    return Environment(variables, arguments, keeps_host_out=True, target=BOARD)


def rust_for_board() -> Path:
    packages = ["rust", "rust-std-x86_64-unknown-linux-gnu", f"rust-std-{BOARD}"]
    return conda("rust-board", "--no-deps", *(f"{name}=1.94.0" for name in packages)) / "bin"


def nix() -> Environment:
    """Nix's compiler is a script that adds flags from variables, and CMake gets each package's prefix."""
    store = conda("conda-host", "zlib")
    wrapper = script(TOOLS / "nix/cc", 'exec /usr/bin/gcc $NIX_CFLAGS_COMPILE "$@" $NIX_LDFLAGS')
    variables = {"CC": str(wrapper), "CMAKE_PREFIX_PATH": str(store), "PKG_CONFIG_LIBDIR": str(store / "lib/pkgconfig")}
    variables |= {"NIX_CFLAGS_COMPILE": f"-isystem {store}/include", "NIX_LDFLAGS": f"-L{store}/lib"}
    return Environment(variables | {"RUSTFLAGS": f"-Clink-arg=-Wl,-rpath,{store}/lib"})


ENVIRONMENTS: dict[str, Callable[[], Environment]] = {
    "conda": conda_build,
    "sysroot": board,
    "nix": nix,
    "vendor": lambda: Environment({"CARGO_NET_OFFLINE": "true"}, is_vendored=True),
}


def publish(name: str, folder: Path, targets: set[str | None]) -> Path:
    """Freeze the crate on this machine as it is, and return a program that calls its package."""
    author = fresh_copy(name, MIGRATED[name].version, folder)
    migrate(name, author)
    for target in targets:
        options = ["--profile=dev", "--no-default-features", f"--features={CRATES[name]}"]
        variables = {"CARGO_TARGET_DIR": str(folder / "author")}
        if target:
            options.append(f"--target={target}")
            variables["PATH"] = os.pathsep.join([str(rust_for_board()), environment()["PATH"]])
        run(cli(), "freeze", *options, cwd=author, **variables)
    user = caller(name, packaged(author, folder / f"{name}-package"), folder / f"{name}-user", [], [CRATES[name]])
    run("cargo", "--config", PATCH, "fetch", "--quiet", cwd=user)
    return user


def zlib_of_cmake(where: Environment, folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.22)\n" + SEARCH)
    output("cmake", "-GNinja", *where.cmake_arguments, ".", cwd=folder, **where.variables)
    return Path((folder / "found").read_text()).resolve()


def headers_read(out_dir: Path) -> set[Path]:
    """By the lists that the compiler wrote, for Ninja or for a replay."""
    lists = [output("ninja", "-t", "deps", cwd=file.parent) for file in out_dir.glob("*/build/.ninja_deps")]
    lists += [file.read_text() for file in out_dir.glob("*/frozen/objects/**/*.d")]
    return {Path(name).resolve() for name in set(re.findall(r"/\S+\.h\b", " ".join(lists)))}


def build(name: str, user: Path, where: Environment, provider: str, folder: Path) -> str:
    """Runs the program from a new build of the library, and says how it went."""
    cargo = ["cargo", "--config", PATCH]
    if where.is_vendored:
        output(*cargo, "vendor", "--quiet", "--respect-source-config", cwd=user)
        (user / ".cargo").mkdir()
        sources = 'source.crates-io.replace-with = "here"\nsource.here.directory = "vendor"\n'
        (user / ".cargo/config.toml").write_text(sources)
    builds = folder / (where.target or "") / "debug/build"
    for old in builds.glob(f"{name}-*/out"):
        shutil.rmtree(old.parent)
    variables = environment(
        **where.variables, CARGO_TARGET_DIR=str(folder), PRESET_BUILD_PROVIDERS=provider, WITHOUT_SSL="1"
    )
    command = [*cargo, "run", "--quiet", *([f"--target={where.target}"] if where.target else [])]
    ran = subprocess.run(command, cwd=user, env=variables, stderr=subprocess.PIPE, text=True)
    shutil.rmtree(user / ".cargo", ignore_errors=True)
    if ran.returncode != 0:
        print(ran.stderr[-4000:], file=sys.stderr)
        return "FAILED"
    out_dir = next(builds.glob(f"{name}-*/out"))
    read = headers_read(out_dir)
    if not read or (where.keeps_host_out and any(path.is_relative_to("/usr/include") for path in read)):
        return "FAILED: it read the host's headers"
    if name == "rdkafka-sys" and zlib_of_cmake(where, folder / "judge") not in read:
        return f"FAILED: it read {[str(path) for path in read if path.name == 'zlib.h']}"
    warnings = re.findall(r"cargo:warning=(.*)", (out_dir.parent / "output").read_text())
    print(*warnings, sep="\n", end="\n" * bool(warnings), file=sys.stderr)
    return "ran, with a warning" if warnings else "ran"


def old_record(where: Environment, folder: Path) -> str:
    """Whether the record that release 0.1.2 wrote serves."""
    if where.target:
        return "it has none for this target"
    crate = folder / "format-2"
    shutil.rmtree(crate, ignore_errors=True)
    shutil.copytree(ROOT / "tests/format-2", crate)
    (crate / "build.rs").write_text('fn main() { preset_build::configure("release"); }')
    (crate / "main.rs").write_text(
        'extern "C" { fn value() -> i32; }\nfn main() { assert_eq!(unsafe { value() }, 42); }'
    )
    (crate / "Cargo.toml").write_text(
        '[package]\nname = "app"\nedition = "2021"\n[[bin]]\nname = "app"\npath = "main.rs"\n[workspace]\n'
        f"[build-dependencies]\npreset-build.path = {json.dumps(str(ROOT / 'preset-build'))}\n"
    )
    variables = environment(**where.variables, CARGO_TARGET_DIR=str(folder), PRESET_BUILD_PROVIDERS="frozen")
    ran = subprocess.run(["cargo", "run"], cwd=crate, env=variables, stderr=subprocess.PIPE, text=True)
    return "serves" if ran.returncode == 0 and "warning" not in ran.stderr else f"FAILED: {ran.stderr[-400:]}"


def environments(names: list[str]) -> None:
    folder = target_dir() / "environments"
    chosen = {name: ENVIRONMENTS[name]() for name in names or ENVIRONMENTS}
    users = {name: publish(name, folder, {where.target for where in chosen.values()}) for name in CRATES}
    columns = [(name, provider) for name in CRATES for provider in ["cmake", "frozen"]]
    print("| | " + " | ".join(f"{name}, {provider}" for name, provider in columns) + " | A record of 0.1.2 |")
    print("|---" * (len(columns) + 2) + "|", flush=True)
    has_failed = False
    for title, where in chosen.items():
        cells = [build(name, users[name], where, provider, folder / title) for name, provider in columns]
        row = f"| {title} | {' | '.join(cells)} | {old_record(where, folder / title)} |"
        has_failed |= "FAILED" in row
        print(row, flush=True)
    if has_failed:
        sys.exit(1)
