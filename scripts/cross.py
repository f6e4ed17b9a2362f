"""`./dev cross`: runs the examples on aarch64 Linux under qemu, and builds their native side for MinGW."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from .tools import ROOT, environment, output, require, run, target_dir

ARM: str = "aarch64-unknown-linux-gnu"
MINGW: str = "x86_64-pc-windows-gnu"
PACKAGES: str = "g++-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user g++-mingw-w64-x86-64-posix"

# Each example: a function of its library, and the libraries that Cargo must be told, in order.
ON_MINGW: dict[str, tuple[str, list[str]]] = {
    "example-codec": ("codec_loudness", ["static=codec", "static=energy"]),
    "example-words": ("words_distinct", ["static=words", "dylib=stdc++"]),
}


def rustc_for(target: str) -> str:
    """The first compiler on PATH that has a standard library for `target`."""
    for folder in os.get_exec_path():
        rustc = shutil.which("rustc", path=folder)
        if rustc and Path(output(rustc, "--print=target-libdir", "--target", target).strip()).is_dir():
            return rustc
    sys.exit(
        f"error: no rustc on PATH has the target {target}\n  = help: run `rustup target add {target}`; or on Debian, "
        "`dpkg --add-architecture arm64` and install rustc-web and libstd-rust-web-dev:arm64"
    )


def arm(folder: Path) -> None:
    variables = {
        "RUSTC": rustc_for(ARM),
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER": "aarch64-linux-gnu-gcc",
        "CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER": "qemu-aarch64",
    }
    # With Debian's multiarch C library installed, qemu must not mix it with the cross compiler's.
    variables["QEMU_SET_ENV"] = "LD_LIBRARY_PATH=/usr/aarch64-linux-gnu/lib"
    variables["QEMU_LD_PREFIX"] = "/usr/aarch64-linux-gnu"
    for example in ["example-codec", "example-words", "example-player"]:
        for verb in [["run"], ["test", "--tests"]]:
            run(
                "cargo",
                *verb,
                "--quiet",
                "--package",
                example,
                "--target",
                ARM,
                "--target-dir",
                folder,
                cwd=ROOT,
                **variables,
            )


def directives(example: str, folder: Path) -> tuple[list[str], list[str]]:
    """The folders and libraries that the example's build script names. Rust's own part may fail for want of a target."""
    command = [
        "cargo",
        "check",
        "--package",
        example,
        "--target",
        MINGW,
        "--target-dir",
        str(folder),
        "--message-format=json",
    ]
    done = subprocess.run(command, cwd=ROOT, env=environment(), text=True, capture_output=True)
    for message in map(json.loads, done.stdout.splitlines()):
        if message["reason"] == "build-script-executed" and example in message["package_id"]:
            return message["linked_paths"], message["linked_libs"]
    sys.exit(f"{done.stderr}error: the build script of {example} did not finish")


def mingw(folder: Path) -> None:
    for example, (function, expected) in ON_MINGW.items():
        folders, libraries = directives(example, folder)
        if [library for library in libraries if library in expected] != expected:
            sys.exit(f"error: {example} links {libraries}, which lacks {expected}")
        # The C driver adds no C++ runtime, so this links only if the directives are enough.
        source, program = folder / "main.c", folder / f"{example}.exe"
        source.write_text(f"void {function}(void);\nint main(void) {{ {function}(); }}\n")
        flags = [f"-L{each.split('=', 1)[1]}" for each in folders] + [
            f"-l{each.split('=', 1)[1]}" for each in libraries
        ]
        run("x86_64-w64-mingw32-gcc", source, "-o", program, *flags)
        print(f"{example} links for MinGW with {' '.join(libraries)}")


def cross() -> None:
    require(["aarch64-linux-gnu-g++", "qemu-aarch64", "x86_64-w64-mingw32-g++"], f"run `apt install {PACKAGES}`")
    arm(target_dir() / "cross")
    mingw(target_dir() / "cross-mingw")
