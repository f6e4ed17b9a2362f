"""`./dev distributions`: freezes crates on Debian 11, and builds their packages with no CMake on 11, 12 and 13."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .debian import PACKAGES, SUITES, Debian
from .frozen import PATCH, packaged, real_crate
from .migrated import MIGRATED, caller, fresh_copy, migrate
from .real import LARGE, SOURCES
from .tools import CMAKE, NINJA, ROOT, apt_install, conda, install, output, run, target_dir

NAMES: list[str] = [*SOURCES, *(name for name, published in MIGRATED.items() if not published.ggml), *LARGE]
COMPILERS: dict[str, dict[str, str]] = {"GCC": {"CC": "gcc", "CXX": "g++"}, "Clang": {"CC": "clang", "CXX": "clang++"}}

# The features with which each migrated crate builds its vendored library as an archive.
FEATURES: dict[str, list[str]] = {
    "sundials-sys": ["default", "build_libraries", "static_libraries"],
    "glfw-sys": ["x11", "src-build"],
}


@dataclass(frozen=True)
class Subject:
    name: str
    folder: Path
    """Has its author's crate, its package, and the program that calls it."""

    @property
    def author(self) -> Path:
        return self.folder / self.name

    def prepare(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        if self.name in MIGRATED:
            migrate(self.name, fresh_copy(self.name, MIGRATED[self.name].version, self.folder))
        else:
            real_crate(self.name, self.author)
        presets = json.loads((self.author / "CMakePresets.json").read_text())
        presets["vendor"]["preset-build/1"].setdefault("freeze", {})["features"] = [
            FEATURES.get(self.name, ["default"])
        ]
        (self.author / "CMakePresets.json").write_text(json.dumps(presets))
        run("cargo", "fetch", "--quiet", cwd=self.author)

    def publish(self) -> Path:
        """Package it, and return the folder of a program that calls it."""
        crate = packaged(self.author, self.folder / "package")
        if self.name not in MIGRATED:
            (crate / "Cargo.toml").write_text((crate / "Cargo.toml").read_text() + "\n[workspace]\n")
            return crate
        features = [] if self.name == "nlopt" else FEATURES.get(self.name, ["default"])
        user = caller(self.name, crate, self.folder / "user", [], features)
        run("cargo", "--config", PATCH, "fetch", "--quiet", cwd=user)
        return user

    def follows_profile(self) -> bool:
        return "CMAKE_BUILD_TYPE" not in (self.author / "CMakePresets.json").read_text()


class Bench:
    """The three releases. They share the folder of Rust's own artifacts, which the oldest fills first."""

    def __init__(self, folder: Path) -> None:
        self.folder: Path = folder
        self.systems: list[Debian] = [Debian(release, folder) for release in SUITES]
        self.cmake: list[Path] = [install(CMAKE), install(NINJA)]
        self.ccache: Path = conda("ccache", "ccache") / "bin/ccache"
        folder.mkdir(parents=True, exist_ok=True)
        # The bindings of a migrated crate are made on this machine, which configures its project.
        apt_install(PACKAGES)
        for system in self.systems:
            system.install()
        run("cargo", "fetch", "--locked", "--quiet")
        succeed(self.cargo(self.systems[0], ["build", "--package=preset-cli"], ROOT, []))

    def cargo(
        self, system: Debian, arguments: list[str], cwd: Path, tools: list[Path], **extra: str
    ) -> subprocess.CompletedProcess[str]:
        patch = ["--config", PATCH] if cwd != ROOT else []
        return system.run("cargo", *patch, *arguments, cwd=cwd, tools=tools, **self.variables(), **extra)

    def variables(self) -> dict[str, str]:
        """A record and CMake mostly ask for the very same compilation, and ccache spares the second."""
        return {
            "CARGO_TARGET_DIR": str(self.folder / "target"),
            "CARGO_INCREMENTAL": "0",
            "CMAKE_C_COMPILER_LAUNCHER": str(self.ccache),
            "CMAKE_CXX_COMPILER_LAUNCHER": str(self.ccache),
            "CCACHE_DIR": str(self.folder / "ccache"),
            "CCACHE_BASEDIR": str(self.folder),
            "CCACHE_DEPEND": "1",
            "CCACHE_NOHASHDIR": "1",
        }

    def freeze(self, subject: Subject, system: Debian) -> None:
        """Freeze with GCC and with Clang."""
        command = [str(self.folder / "target/debug/cargo-preset"), "freeze"]
        command += [] if subject.follows_profile() else ["--profile=dev"]
        told = succeed(system.run(*command, cwd=subject.author, tools=self.cmake, **self.variables()))
        print(told, file=sys.stderr, flush=True)

    def build(self, subject: Subject, user: Path, system: Debian, profile: str, tools: list[Path], **extra: str) -> str:
        """Run the program from a new build of the library. Returns who served, or the error."""
        builds = self.folder / "target" / ("debug" if profile == "dev" else profile) / "build"
        for old in builds.glob(f"{subject.name}-*/out"):
            shutil.rmtree(old.parent)
        ran = self.cargo(system, ["run", f"--profile={profile}"], user, tools, **extra)
        if ran.returncode != 0:
            print(ran.stderr[-4000:], file=sys.stderr)
            return "**" + next(iter(re.findall(r"= note: frozen: (.*)", ran.stderr)), "failed") + "**"
        if any(builds.glob(f"{subject.name}-*/out/*/configure.log")):
            return "CMake"
        warnings = re.findall(r"warning: \S+: (.*); with CMake installed", ran.stderr)
        print(*warnings, sep="\n", end="\n" * bool(warnings), file=sys.stderr)
        return "warns" if warnings else "ok"

    def code(self, subject: Subject) -> list[str]:
        """The instructions and the symbols of each archive that the last dev build staged."""
        folders = ["*/lib", "*/frozen/lib"]
        out = f"target/debug/build/{subject.name}-*/out"
        staged = sorted(path for folder in folders for path in self.folder.glob(f"{out}/{folder}/*.a"))
        dumps = [output("objdump", "--disassemble", "--reloc", path) + output("nm", "-g", path) for path in staged]
        return [re.sub(r"(?m)^(In archive .*|\S+\.o(bj)?:.*)$", "", dump) for dump in dumps]

    def with_cmake(self, subject: Subject, user: Path, system: Debian, **compilers: str) -> str:
        """Who serves where CMake is installed. Fails if a record does, and gives other code than CMake."""
        served = self.build(subject, user, system, "dev", self.cmake, **compilers)
        if served != "CMake":
            frozen = self.code(subject)
            self.build(subject, user, system, "dev", self.cmake, **compilers, PRESET_BUILD_PROVIDERS="cmake")
            if served != "ok" or not frozen or frozen != self.code(subject):
                sys.exit(f"error: on Debian {system.release}, {subject.name} is not what CMake builds")
        return "CMake" if served == "CMake" else "same code"

    def rows(self, subject: Subject) -> None:
        subject.prepare()
        self.freeze(subject, self.systems[0])
        user = subject.publish()
        for system in self.systems:
            cells = []
            # A preset with a build type gives both profiles the same objects.
            cache = {"PRESET_BUILD_CACHE_DIR": str(subject.folder / f"cache-{system.release}")}
            for compilers in COMPILERS.values():
                for profile in ["dev", "release"]:
                    cells.append(self.build(subject, user, system, profile, [], **compilers, **cache))
                cells.append(self.with_cmake(subject, user, system, **compilers, **cache))
            print(f"| {subject.name} | {system.release} | {' | '.join(cells)} |", flush=True)


def succeed(ran: subprocess.CompletedProcess[str]) -> str:
    if ran.returncode != 0:
        sys.exit(ran.stderr)
    return ran.stderr


def distributions(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"error: there is no crate {', '.join(unknown)}\n  = help: the crates are {', '.join(NAMES)}")
    bench = Bench(target_dir() / "distributions")
    columns = [f"{compiler}, {column}" for compiler in COMPILERS for column in ["dev", "release", "with CMake"]]
    print(f"| Crate | Debian | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 2)}", flush=True)
    for name in names:
        bench.rows(Subject(name, bench.folder / name))
