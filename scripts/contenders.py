"""The crates that `./dev bench` builds: one library each, driven by us or by the cmake crate."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .real import CRATES, vendor, with_sources
from .tools import ROOT, environment

OURS: str = "preset-build"
THEIRS: str = "cmake"


@dataclass(frozen=True)
class Library:
    name: str
    target: str
    archive: str
    """What the cmake crate's user names by hand."""
    option: str
    """A cache variable that is off by default, for the Cargo feature."""
    source: str
    """A C file to edit."""

    def presets(self) -> dict[str, Any]:
        presets: dict[str, Any] = json.loads((CRATES / self.name / "CMakePresets.json").read_text())
        return presets

    def variables(self) -> dict[str, str]:
        written = self.presets()["configurePresets"][0]["cacheVariables"]
        return {name: value if isinstance(value, str) else "ON" if value else "OFF" for name, value in written.items()}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(command: list[str], folder: Path, **extra: str) -> Cost:
    """The wall time of a command, and the peak memory of the largest of its processes."""
    variables = {name: value for name, value in environment(**extra).items() if name != "CARGO_TARGET_DIR"}
    with open(folder / "log", "w") as log:
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"{(folder / 'log').read_text()}error: {' '.join(command)} failed in {folder}")
    return Cost(seconds, usage.ru_maxrss / 1024)


class Crate:
    """A crate whose build script records its own time and memory."""

    def __init__(self, folder: Path, helper: str, script: str, root: Path = ROOT) -> None:
        self.folder: Path = folder
        self.has_cache: bool = True
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "src").mkdir(parents=True)
        ours = f"{{ path = {json.dumps(str(root / helper))} }}"
        source = '"0.1"' if helper == THEIRS else ours
        section = "dependencies" if helper == "preset-macros" else "build-dependencies"
        (folder / "Cargo.toml").write_text(
            '[package]\nname = "app"\nedition = "2021"\n[workspace]\n[features]\nextra = []\n'
            f"[{section}]\n{helper} = {source}\n"
        )
        (folder / "src/main.rs").write_text("fn main() {}\n")
        (folder / "build.rs").write_text(f"""fn main() {{
            let start = std::time::Instant::now();
            {script}
            let status = std::fs::read_to_string("/proc/self/status").unwrap();
            std::fs::write("script", format!("{{}} {{status}}", start.elapsed().as_secs_f64())).unwrap();
            println!("cargo:rerun-if-changed=build.rs");
        }}""")
        self.cargo("fetch")

    @staticmethod
    def of(library: Library, helper: str, folder: Path, binds: bool = False, root: Path = ROOT) -> Crate:
        """Unless it `binds` the header, the crate has the bindings among its sources, unchecked."""
        presets, original = library.presets(), with_sources(library.name)
        script = 'preset_build::configure("release");' if helper == OURS else cmake_script(library, binds)
        crate = Crate(folder, helper, script, root)
        vendor(library.name, folder)
        shutil.copy(original / "src/main.rs", folder / "src")
        shutil.copytree(original / "bindings", folder / "bindings")
        if not binds:
            del presets["vendor"]["preset-build/1"]["bindings"]
            crate.replace("src/main.rs", 'concat!(env!("OUT_DIR"), "/bindings.rs")', '"../bindings/preset-build.rs"')
            crate.replace("src/main.rs", "", "#![allow(warnings)]\n")
        elif helper == THEIRS:
            crate.edit("Cargo.toml", 'bindgen = "0.73"\n').cargo("fetch")
        presets["vendor"]["preset-build/1"]["features"] = {"extra": library.option}
        (folder / "CMakePresets.json").write_text(json.dumps(presets))
        return crate

    def cargo(self, *arguments: str) -> Cost:
        # Cargo compiles only a path dependency incrementally, which would slow one helper and not the other.
        cache = str(self.folder / "cache") if self.has_cache else ""
        variables = {"PRESET_BUILD_CACHE_DIR": cache, "CARGO_INCREMENTAL": "0"}
        return measure(["cargo", *arguments], self.folder, **variables)

    def script(self) -> Cost:
        """What the last run of the build script cost: the time with CMake's, the memory without."""
        words = (self.folder / "script").read_text().split()
        return Cost(float(words[0]), int(words[words.index("VmHWM:") + 1]) / 1024)

    def edit(self, path: str, text: str = "\n/* edited */\n") -> Crate:
        with open(self.folder / path, "a") as file:
            file.write(text)
        return self

    def replace(self, path: str, old: str, new: str) -> Crate:
        (self.folder / path).write_text((self.folder / path).read_text().replace(old, new, 1))
        return self


def cmake_script(library: Library, binds: bool) -> str:
    """As the documentation of the cmake crate and of bindgen teach it, with the preset's options and the sources watched."""
    key = library.presets()["vendor"]["preset-build/1"]["bindings"]
    bindgen = f"""
        bindgen::builder().header_contents("all.h", "#include <{Path(key["header"]).name}>")
            .clang_arg(format!("-I{{}}/include", prefix.display())).allowlist_file(".*/out/include/.*")
            .prepend_enum_name({json.dumps("args" not in key)}).generate().unwrap()
            .write_to_file(std::env::var("OUT_DIR").unwrap() + "/bindings.rs").unwrap();"""
    defines = "".join(f'.define("{name}", "{value}")' for name, value in library.variables().items())
    return f"""
        let extra = if cfg!(feature = "extra") {{ "ON" }} else {{ "OFF" }};
        let prefix = cmake::Config::new("vendor").profile("Release"){defines}
            .define("CMAKE_POLICY_VERSION_MINIMUM", "3.5").define("CMAKE_INSTALL_LIBDIR", "lib")
            .define("BUILD_SHARED_LIBS", "OFF")
            .define("{library.option}", extra).build();
        println!("cargo:rustc-link-search=native={{}}/lib", prefix.display());
        println!("cargo:rustc-link-lib=static={library.archive}");
        println!("cargo:rerun-if-changed=vendor");{bindgen if binds else ""}"""
