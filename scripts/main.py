"""The commands of `./dev`."""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Callable

from .bench import LIBRARIES, bench
from .bindings import PARTS, bindings
from .compilation import compilation
from .conformance import conformance
from .distributions import NAMES, distributions
from .environments import ENVIRONMENTS, environments
from .frozen import frozen, repeat
from .fuzz import fuzz
from .judges import installed, languages, records
from .lint import lint
from .migrated import MIGRATED, migrated
from .platforms import prepare
from .published import NAMES as PUBLISHED
from .published import published
from .real import real
from .release import minimums, semver
from .scaling import scaling
from .targets import TARGETS, targets
from .tools import OLDEST_CMAKE, ROOT, apt_install, install, output, run, target_dir
from .windows import PARTS as ON_WINDOWS
from .windows import windows

EXTRA_PACKAGES: list[str] = [
    "ccache",
    "clang",
    "distcc",
    "gfortran",
    "gobjc",
    "libc++-dev",
    "libc++abi-dev",
    "libclang-dev",
    "libclang-rt-14-dev",
    "libffi-dev",
    "libjsoncpp-dev",
    "libpng-dev",
    "nasm",
    "pkg-config",
    "sccache",
    "zlib1g-dev",
]

# Each of these tests first compiles something large for itself alone: our crates, a release, bindgen or zig's libc++.
BEFORE_RELEASE: list[str] = [
    "bindings::the_feature_bindgen",
    "cache::ccache_hits",
    "init::with_bindgen",
    "judge::the_judge_finds_the_faults",
    "packages::",
    "released::the_command_gives",
    "released::the_released_examples",
    "targets::zig_",
]


def demo() -> None:
    print((ROOT / "examples/codec/CMakePresets.json").read_text(), flush=True)
    run("cargo", "run", "--quiet", "--package", "example-codec")


def test(arguments: list[str]) -> None:
    install(OLDEST_CMAKE)
    # The tests build crates of their own offline, with the workspace's locked versions.
    run("cargo", "fetch", "--locked", "--quiet")
    run("cargo", "test", "--locked", "--workspace", "--no-fail-fast", *arguments)


def ignored_tests(which: str, filters: list[str]) -> None:
    apt_install(EXTRA_PACKAGES)
    prepare()
    test([which, "--", "--ignored", *filters])


def extra() -> None:
    ignored_tests("--tests", [f"--skip={name}" for name in BEFORE_RELEASE])
    run("cargo", "run", "--target-dir", target_dir(), cwd=ROOT / "examples/bindgen")


def release() -> None:
    listed = output("cargo", "test", "--locked", "--workspace", "--test=e2e", "--", "--ignored", "--list")
    if gone := [name for name in BEFORE_RELEASE if name not in listed]:
        sys.exit(f"error: BEFORE_RELEASE names tests that do not exist: {', '.join(gone)}")
    ignored_tests("--test=e2e", BEFORE_RELEASE)
    minimums()
    semver()


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev", description="Each command installs CMake and Ninja into .tools.")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, summary: str, action: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(action=action)
        return added

    command("demo", "show a preset's value arriving in C and in Rust", lambda _: demo())
    options = command("test", "run the tests", lambda given: test(given.filter))
    options.add_argument("filter", nargs="*", help="part of a test's name")
    command("extra", "install Debian packages, and run the slow tests and those that need them", lambda _: extra())
    command("lint", "run rustfmt, clippy, rustdoc, ruff and mypy", lambda _: lint())
    options = command("conformance", "compare with CMake on outside files", lambda given: conformance(given.folder))
    options.add_argument("folder", type=Path, help="the folder of compare.py")
    options = command("real", "build and call six published libraries", lambda given: real(given.library))
    options.add_argument("library", nargs="*", help="a folder of tests/real")
    options = command(
        "frozen", "freeze and package them, and call them with no CMake", lambda given: frozen(given.library)
    )
    options.add_argument("library", nargs="*", help="a folder of tests/real")
    options = command(
        "repeat", "freeze each, and check the records in twenty other folders", lambda given: repeat(given.library)
    )
    options.add_argument("library", nargs="*", help="a folder of tests/real")
    options = command(
        "migrated",
        "test published crates with our build script in place of theirs",
        lambda given: migrated(given.crate),
    )
    options.add_argument("crate", nargs="*", help=f"one of {', '.join(MIGRATED)}")
    options = command(
        "distributions",
        "freeze on Debian 11, and build with no CMake on 11, 12 and 13",
        lambda given: distributions(given.crate or NAMES),
    )
    options.add_argument("crate", nargs="*", help=f"one of {', '.join(NAMES)}")
    options = command(
        "published",
        "time cold builds of published crates, as they are and as moved to us",
        lambda given: published(given.crate or PUBLISHED, given.rounds),
    )
    options.add_argument("crate", nargs="*", help=f"one of {', '.join(PUBLISHED)}")
    options.add_argument("--rounds", type=int, default=1)
    options = command(
        "environments",
        "build two published crates under conda, a sysroot, a wrapper like Nix's and cargo vendor",
        lambda given: environments(given.environment),
    )
    options.add_argument("environment", nargs="*", help=f"one of {', '.join(ENVIRONMENTS)}")
    command("minimums", "build and freeze with the oldest Rust, CMake and Ninja that we name", lambda _: minimums())
    command("semver", "compare the public crates with the last release", lambda _: semver())
    command("release", "run those two, and the slowest tests", lambda _: release())
    command("records", "compare frozen builds with CMake on generated searches and machines", lambda _: records())
    command("installed", "compare Debian's own libraries with pkg-config and CMake", lambda _: installed())
    command("languages", "compare CUDA, Fortran, Objective-C and C++ modules with CMake", lambda _: languages())
    options = command(
        "targets", "build, link and run for other platforms", lambda given: targets(given.target or list(TARGETS))
    )
    options.add_argument("target", nargs="*", help=f"one of {', '.join(TARGETS)}")
    options = command(
        "windows",
        "build, freeze and test with Windows as the host, under Wine",
        lambda given: windows(given.part, given.name),
    )
    options.add_argument("--part", action="append", choices=ON_WINDOWS)
    options.add_argument("name", nargs="*", help="a library, or part of a test's name")
    command(
        "cross",
        "the same for AArch64 Linux and MinGW",
        lambda _: targets(["aarch64-unknown-linux-gnu", "x86_64-pc-windows-gnu"]),
    )
    options = command(
        "bench", "race the cmake crate", lambda given: bench(given.library or list(LIBRARIES), given.rounds)
    )
    options.add_argument("--library", action="append", choices=LIBRARIES)
    options.add_argument("--rounds", type=int, default=3)
    options = command(
        "bindings",
        "judge the check on generated headers, and race the cmake crate with bindgen",
        lambda given: bindings(given.part, given.cases, given.rounds),
    )
    options.add_argument("--part", action="append", choices=PARTS)
    options.add_argument("--cases", type=int, default=300)
    options.add_argument("--rounds", type=int, default=3)
    options = command("compilation", "time what every user compiles first", lambda given: compilation(given.rounds))
    options.add_argument("--rounds", type=int, default=9)
    options = command("scaling", "time the reader and the macro", lambda given: scaling(given.project))
    options.add_argument("project", nargs="*", type=Path, help="a folder of presets files for the macro")
    options = command("fuzz", "fuzz preset-core", lambda given: fuzz(given.target, given.seconds))
    options.add_argument("target", nargs="*", help="a file of fuzz/fuzz_targets, without .rs")
    options.add_argument("--seconds", type=int, default=600)

    given = parser.parse_args()
    try:
        given.action(given)
    except subprocess.CalledProcessError as failure:
        print(f"error: {failure.cmd[0]} exited with {failure.returncode}", file=sys.stderr)
        return 1
    return 0
