"""`./dev windows`: a new user's steps, three real libraries and the portable tests, with Windows as the host."""

from __future__ import annotations

import json
import re
import shutil
import sys
from pathlib import Path
from typing import Callable

from .frozen import real_crate
from .platforms import FOLDER, LLVM, prepare
from .tools import ROOT, cli, environment, output, run, script, target_dir
from .windows_host import (
    BUILDS,
    HOME,
    INCLUDE,
    PROJECT,
    SDK,
    TRIPLE,
    USER,
    bring_checkout,
    cross,
    set_up,
    spelt,
    succeed,
    win,
)

LIBRARIES: list[str] = ["zlib-ng", "c-ares", "expat"]

# A package finds preset-build in the copy of the checkout.
PATCH: str = f"patch.crates-io.preset-build.path='{spelt(PROJECT / 'preset-build')}'"


def linux_toolchain() -> dict[str, str]:
    """Linux's clang-cl, with the same headers and libraries as Windows has."""
    script(FOLDER / "mocks/mt", "exit 0")
    return {
        "PATH": ":".join([str(FOLDER / "bin"), str(FOLDER / "mocks"), environment()["PATH"]]),
        "RC": str(LLVM / "llvm-rc"),
        # zlib-ng has a pragma that this Clang is too old for.
        "TARGET_CFLAGS": "-Wno-ignored-pragma-optimize",
        **{
            name: value for name, value in prepare()[TRIPLE].items() if name in ["TARGET_CC", "TARGET_CXX", "TARGET_AR"]
        },
        "INCLUDE": ";".join(map(str, INCLUDE)),
        "LIB": str(SDK / "lib"),
        "CARGO_TARGET_DIR": str(target_dir() / "windows"),
    }


def move_to_windows(crate: Path) -> None:
    """Have a crate that was made on Linux depend on the copy of the checkout."""
    manifest, there = crate / "Cargo.toml", f"path = '{spelt(PROJECT / 'preset-build')}'"
    manifest.write_text(re.sub('path = "[^"]*preset-build"', lambda _: there, manifest.read_text()))
    (crate / "Cargo.lock").unlink()


def forget_builds() -> None:
    for old in BUILDS.glob("debug/build/app-*"):
        shutil.rmtree(old)


def run_without_cmake(crate: Path, expected: str) -> None:
    forget_builds()
    printed = succeed("cargo", "--config", PATCH, "run", cwd=crate, has_cmake=False)
    if expected not in printed or "with CMake installed" in printed:
        sys.exit(f"{printed}error: no record served {crate.name} in silence")


def new_user(_: list[str]) -> None:
    """Go from a folder of C to a package that needs neither CMake nor libclang."""
    crate = USER / "my crate"
    shutil.rmtree(crate, ignore_errors=True)
    succeed("cargo", "new", "--vcs=none", "--name=app", crate.name, cwd=USER)
    shutil.copytree(ROOT / "examples/bindings/vendor", crate / "vendor")
    (crate / "Cargo.toml").write_text((crate / "Cargo.toml").read_text() + "\n[workspace]\n")
    # Neither Debian nor conda-forge has a libclang for Windows.
    run(cli(), "init", "vendor", "--no-macros", "--bindings", "shapes.h", cwd=crate, **linux_toolchain())
    run(cli(), "bindings", f"--target={TRIPLE}", cwd=crate, **linux_toolchain())
    move_to_windows(crate)
    call = 'println!("it covers {}", unsafe { app::shapes_area(&app::shapes_square(6), 1) });'
    (crate / "src/main.rs").write_text(f"fn main() {{ {call} }}\n")
    if "it covers 36" not in succeed("cargo", "run", cwd=crate):
        sys.exit("error: the program gives the wrong area")
    succeed("cargo", "preset", "freeze", cwd=crate)
    # The drive's letter is small here.
    succeed("cargo", "preset", "--dir", f"c:\\users\\root\\{crate.name}", "freeze", "--check")
    succeed("cargo", "--config", PATCH, "package", "--no-verify", "--exclude-lockfile", cwd=crate)
    shutil.rmtree(crate)
    shutil.unpack_archive(BUILDS / "package/app-0.1.0.crate", crate, "gztar")
    run_without_cmake(crate / "app-0.1.0", "it covers 36")
    print("a new user's crate ran, froze, and ran as a package with no CMake and no libclang", flush=True)


def code() -> list[str]:
    """The instructions, data and symbols of each archive that the last build staged."""
    staged = sorted(
        path for lib in ["lib", "frozen/lib"] for path in BUILDS.glob(f"debug/build/app-*/out/*/{lib}/*.lib")
    )
    options = ["--disassemble", "--reloc", "--full-contents", "--section=.text", "--section=.rdata", "--section=.data"]
    return [re.sub(r"(?m)^.*file format.*$", "", output(LLVM / "llvm-objdump", *options, path)) for path in staged]


def with_record_from_linux(crate: Path) -> str:
    """What becomes of the crate's record on Windows. Fails if it serves with other objects than CMake's."""
    forget_builds()
    failed, printed = win("cargo", "--config", PATCH, "run", cwd=crate, has_cmake=False)
    if reasons := re.findall(r"= note: frozen: (.*)", printed) or re.findall(
        r": ([^:]*); with CMake installed", printed
    ):
        return f"{'Turned away' if failed else 'Gives way to CMake'}: {reasons[0].strip()}"
    if failed:
        sys.exit(f"{printed}error: {crate.name} fails, and the reason is not the record")
    frozen = code()
    forget_builds()
    succeed("cargo", "--config", PATCH, "run", cwd=crate, extra={"PRESET_BUILD_PROVIDERS": "cmake"})
    if not frozen or frozen != code():
        sys.exit(f"error: the record for {crate.name} gives other objects than CMake")
    return "The same objects as CMake's"


def libraries(names: list[str]) -> None:
    print("| Library | Frozen on Linux | Frozen on Windows |\n|---|---|---|", flush=True)
    for name in names or LIBRARIES:
        crate = USER / "my crates" / name
        shutil.rmtree(crate, ignore_errors=True)
        manifest = real_crate(name, crate) / "Cargo.toml"
        manifest.write_text(manifest.read_text().replace(f'"{name}"', '"app"'))
        for verb in [["bindings"], ["freeze", "--profile=dev"]]:
            run(cli(), *verb, f"--target={TRIPLE}", cwd=crate, **linux_toolchain())
        move_to_windows(crate)
        of_linux = with_record_from_linux(crate)
        shutil.rmtree(crate / "frozen")
        print(succeed("cargo", "preset", "freeze", "--profile=dev", cwd=crate), file=sys.stderr)
        run_without_cmake(crate, f"\n{name} ")
        print(f"| {name} | {of_linux} | Ran with no CMake |", flush=True)


def tests(filters: list[str]) -> None:
    messages = cross("test", "--package=preset-tests", "--test=cli", "--test=e2e", "--no-run", "--message-format=json")
    (HOME / "tmp").mkdir(exist_ok=True)
    variables = {
        # The command was built on Linux, and so names its checkout with no drive.
        "PRESET_TEST_TMP": spelt(HOME / "tmp"),
        "CARGO": spelt(HOME / "rust/Library/bin/cargo.exe"),
        "CARGO_MANIFEST_DIR": spelt(PROJECT / "tests"),
        "PRESET_TEST_COMMAND": spelt(SDK / "bin/cargo-preset.exe"),
    }
    codes = []
    for program in filter(None, (json.loads(line).get("executable") for line in messages.splitlines())):
        failed, printed = win(program, *filters, cwd=PROJECT / "tests", has_cmake=False, extra=variables)
        print(printed, flush=True)
        codes.append(failed)
    if any(codes) or not codes:
        sys.exit("error: the tests fail on Windows")


PARTS: dict[str, Callable[[list[str]], None]] = {"user": new_user, "libraries": libraries, "tests": tests}


def windows(parts: list[str] | None, names: list[str]) -> None:
    set_up()
    bring_checkout()
    for part in parts or PARTS:
        PARTS[part](names)
