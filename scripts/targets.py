"""`./dev targets`: builds, links and runs `tests/targets` for other platforms, as far as each can go."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import zlib
from dataclasses import dataclass, field
from pathlib import Path

from . import wine
from .platforms import FOLDER, prepare
from .real import with_sources
from .rust_targets import rust_for
from .tools import ROOT, apt_install, cli, environment, run, script, target_dir, unpack

CRATE: Path = ROOT / "tests/targets"
LIBRARIES: list[str] = ["c", "cxx", "asm", "shared"]
BINDINGS: str = "bindings"
REAL: list[str] = ["zlib-ng", "libjpeg-turbo"]
FROZEN: str = "frozen"
NO_LOADER: dict[str, str] = {"shared": "it has no shared libraries"}


@dataclass(frozen=True)
class Target:
    runner: str = ""
    """What runs a program. `none` if nothing here can."""
    linker: str = ""
    flags: str = ""
    has_std: bool = True
    builds_real: bool = False
    lacks: dict[str, str] = field(default_factory=dict)
    """The libraries that are not possible, and why."""


TARGETS: dict[str, Target] = {
    "x86_64-pc-windows-msvc": Target(
        "wine",
        "lld-link",
        "-Clink-args=/entry:start -Clink-args=/subsystem:console -Clink-args=/nodefaultlib",
        has_std=False,
    ),
    "x86_64-pc-windows-gnu": Target("wine", builds_real=True),
    "x86_64-unknown-linux-musl": Target(builds_real=True, lacks={"shared": "its programs are static"}),
    "aarch64-unknown-linux-gnu": Target(
        "qemu-aarch64 -L /usr/aarch64-linux-gnu", "aarch64-linux-gnu-gcc", builds_real=True
    ),
    "i686-unknown-linux-gnu": Target(str(FOLDER / "run-i686"), "i686-linux-gnu-gcc"),
    "wasm32-wasip1": Target(f"node --no-warnings {CRATE}/run.mjs", lacks=NO_LOADER),
    "wasm32-unknown-emscripten": Target("node --no-experimental-fetch", lacks=NO_LOADER),
    "wasm32-unknown-unknown": Target(
        f"node --no-warnings {CRATE}/run.mjs", has_std=False, lacks={**NO_LOADER, "cxx": "it has no C++ runtime"}
    ),
    "thumbv7em-none-eabihf": Target(
        str(FOLDER / "run-thumb"), flags=f"-Clink-arg=-T{CRATE}/board.ld", has_std=False, lacks=NO_LOADER
    ),
    "aarch64-apple-darwin": Target("none", "rust-lld", has_std=False, lacks={"cxx": "the SDK here has no libc++"}),
}


def write_runners() -> None:
    loader = "/usr/i686-linux-gnu/lib"
    script(FOLDER / "run-i686", f'exec {loader}/ld-linux.so.2 --library-path {loader}:"$LD_LIBRARY_PATH" "$@"')
    # Installing qemu-system-arm would remove other packages.
    apt_install(
        [
            "libaio1",
            "libcapstone4",
            "libfdt1",
            "libfuse3-3",
            "libibverbs1",
            "libnuma1",
            "libpixman-1-0",
            "libpmem1",
            "librdmacm1",
            "libslirp0",
            "liburing2",
            "libvdeplug2",
            "libbpf1",
            "nodejs",
        ]
    )
    qemu = unpack("qemu", ["qemu-system-arm/bookworm"]) / "usr/bin/qemu-system-arm"
    script(FOLDER / "run-thumb", f'exec timeout 20 {qemu} -M mps2-an386 -display none -semihosting -kernel "$@"')


def cargo(name: str, toolchain: dict[str, str], crate: Path, *arguments: str) -> str:
    """Build a crate for a target, and run it if that can be done. Returns what it printed."""
    target, key = TARGETS[name], "CARGO_TARGET_" + name.upper().replace("-", "_")
    options, variables = rust_for(name, target.has_std)
    variables = {**variables, **toolchain, "CARGO_PROFILE_DEV_PANIC": "abort", "CARGO_PROFILE_DEV_DEBUG": "0"}
    variables["PATH"] = os.pathsep.join(filter(None, [toolchain.get("PATH"), environment()["PATH"]]))
    for suffix, value in [("RUNNER", target.runner), ("LINKER", target.linker), ("RUSTFLAGS", target.flags)]:
        if value:
            variables[f"{key}_{suffix}"] = value
    if target.runner == "wine":
        variables.update(wine.variables())
        variables[f"{key}_RUNNER"] = str(wine.runner())
    verb = "build" if target.runner == "none" else "run"
    command = [
        "cargo",
        verb,
        "--quiet",
        *options,
        "--target",
        name,
        "--target-dir",
        str(target_dir() / "targets"),
        *arguments,
    ]
    done = subprocess.run(command, cwd=crate, env={**environment(), **variables}, text=True, stdout=subprocess.PIPE)
    return done.stdout if done.returncode == 0 else f"failed with {done.returncode}"


def from_record(name: str, toolchain: dict[str, str]) -> str:
    """Freeze a copy of `examples/frozen` for the target, and run it with no other provider."""
    crate = target_dir() / "targets-frozen"
    shutil.rmtree(crate, ignore_errors=True)
    shutil.copytree(ROOT / "examples/frozen", crate, ignore=shutil.ignore_patterns("frozen"))
    manifest = (crate / "Cargo.toml").read_text().replace("../..", ROOT.as_posix())
    (crate / "Cargo.toml").write_text(manifest + "[workspace]\n")
    variables = {**toolchain, "CARGO_TARGET_DIR": str(target_dir() / "frozen")}
    run(cli(), "freeze", "--profile=dev", "--target", name, cwd=crate, **variables)
    return cargo(name, {**toolchain, "PRESET_BUILD_PROVIDERS": FROZEN}, crate)


def outcome(name: str, toolchain: dict[str, str], library: str) -> str:
    target = TARGETS[name]
    if library in target.lacks:
        return f"not possible: {target.lacks[library]}"
    if library == FROZEN:
        printed = from_record(name, toolchain)
        return "ran" if printed.endswith(f" is {zlib.adler32(b'frozen')}\n") else f"FAILED: {printed}"
    if library in REAL:
        printed = cargo(name, toolchain, with_sources(library))
        return "ran" if printed.startswith(library) else f"FAILED: {printed}"
    # The program exits with 0 only if the library gives 42.
    printed = cargo(name, toolchain, CRATE, "--no-default-features", f"--features={library}" + ",std" * target.has_std)
    return f"FAILED: {printed}" if printed else "linked" if target.runner == "none" else "ran"


def targets(names: list[str]) -> None:
    if unknown := set(names) - set(TARGETS):
        sys.exit(f"error: there is no target {', '.join(unknown)}\n  = help: the targets are {', '.join(TARGETS)}")
    toolchains = prepare()
    write_runners()
    run("cargo", "fetch", "--quiet", cwd=CRATE)
    columns = [*LIBRARIES, BINDINGS, *REAL, FROZEN]
    rows = ["| Target | " + " | ".join(columns) + " |", "|---" * (len(columns) + 1) + "|"]
    for name in names:
        libraries = columns if TARGETS[name].builds_real else [*LIBRARIES, BINDINGS]
        cells = [outcome(name, toolchains[name], each) for each in libraries]
        rows.append(f"| {name} | " + " | ".join(cells + [""] * (len(columns) - len(cells))) + " |")
        print(rows[-1], file=sys.stderr)
    print("\n".join(rows))
    if any("FAILED" in row for row in rows):
        sys.exit(1)
