"""`./dev scaling`: what large presets and projects cost, and what the macro adds to a crate. Linux only."""

from __future__ import annotations

import json
import os
import shutil
from functools import partial
from pathlib import Path
from statistics import median
from typing import Callable

from .contenders import OURS, Cost, Crate, measure
from .tools import cli, run, target_dir

RUNS: int = 11
MACRO_RUNS: int = 101

# The parents of the preset with each number.
SHAPES: dict[str, Callable[[int], list[int]]] = {
    "one shared base": lambda number: [0],
    "a chain": lambda number: [number - 1],
    "stacked diamonds": lambda number: [number - 1, max(number - 2, 0)],
}


def write_presets(folder: Path, count: int, parents: Callable[[int], list[int]]) -> None:
    """Each preset overrides one variable and adds one of its own.

    They are written one by one, since a child's peak memory starts from this process's.
    """
    with open(folder / "CMakePresets.json", "w") as file:
        file.write('{"version": 6, "configurePresets": [')
        for number in range(count):
            preset = {
                "name": f"p{number}",
                "inherits": sorted({f"p{parent}" for parent in parents(number)}) if number else [],
                "cacheVariables": {"SHARED": "${presetName}", f"OWN{number}": "1"},
            }
            file.write(("," if number else "") + json.dumps(preset))
        file.write("]}")


def typical(action: Callable[[], Cost]) -> Cost:
    costs = [action() for _ in range(RUNS)]
    return Cost(median(cost.seconds for cost in costs), median(cost.megabytes for cost in costs))


def growth(folder: Path) -> None:
    run("cargo", "build", "--quiet", "--release", "--package", "preset-cli")
    folder.mkdir(parents=True, exist_ok=True)
    print("| Shape | 5,000 presets | 50,000 presets | Time | Memory |\n|---|--:|--:|--:|--:|")
    for shape, parents in SHAPES.items():
        costs = []
        for count in [5_000, 50_000]:
            write_presets(folder, count, parents)
            command = [str(target_dir() / "release/cargo-preset"), "show", f"p{count - 1}"]
            costs.append(typical(partial(measure, command, folder)))
        small, large = costs
        cells = " | ".join(f"{cost.seconds * 1000:.0f} ms, {cost.megabytes:.0f} MB" for cost in costs)
        print(f"| {shape} | {cells} | {large.seconds / small.seconds:.1f} | {large.megabytes / small.megabytes:.1f} |")


def macro(project: Path, folder: Path) -> None:
    crate = Crate(folder, "preset-macros", "")
    shutil.copytree(project, folder, dirs_exist_ok=True)

    def rebuild(code: str) -> float:
        (folder / "src/main.rs").write_text(f"{code}\nfn main() {{}}\n")
        return crate.cargo("check").seconds

    crate.cargo("check")
    pairs = [
        (rebuild(""), rebuild("pub mod presets { preset_macros::include_presets!(); }")) for _ in range(MACRO_RUNS)
    ]
    without, within = (median(times) * 1000 for times in zip(*pairs))
    print(f"`cargo check` of {project.name}: {without:.0f} ms, and {within:.0f} ms with `include_presets!()`")


def small_crate(folder: Path, project: str, link: dict[str, str]) -> Crate:
    crate = Crate(folder, OURS, 'preset_build::configure("release");')
    crate.has_cache = False
    (folder / "vendor").mkdir()
    crate.edit("vendor/a.c", "int a(void) { return 1; }\n")
    crate.edit("vendor/CMakeLists.txt", f"cmake_minimum_required(VERSION 3.22)\nproject(p C)\n{project}\n")
    preset = {"name": "release", "cacheVariables": {"CMAKE_BUILD_TYPE": "Release"}}
    vendor = {"preset-build/1": {"sourceDir": "vendor", **link}}
    return crate.edit("CMakePresets.json", json.dumps({"version": 3, "vendor": vendor, "configurePresets": [preset]}))


def many_targets(folder: Path) -> None:
    """One of 1,000 libraries is installed, and so is the one to link."""
    project = "".join(f"add_library(t{number} a.c)\n" for number in range(1000)) + "install(TARGETS t500)"
    print("\n| 1,000 targets | We | Bare CMake | Ratio |\n|---|--:|--:|--:|")
    for title, link in [("With `link`", {"link": "t500"}), ("Without", {})]:
        crate, ours, bare = small_crate(folder, project, link), [], []
        for _ in range(5):
            crate.cargo("clean", "--package", "app")
            crate.cargo("build")
            ours.append(crate.script().seconds)
            shutil.rmtree(folder / "build", ignore_errors=True)
            configure = ["cmake", "-S", "vendor", "-B", "build", "-G", "Ninja", "-DCMAKE_BUILD_TYPE=Release"]
            steps = [configure, ["cmake", "--build", "build", "--target", "t500"]]
            bare.append(sum(measure(step, folder).seconds for step in steps))
        print(f"| {title} | {median(ours):.2f} s | {median(bare):.2f} s | {median(ours) / median(bare):.2f} |")


def many_files(folder: Path) -> None:
    crate = small_crate(folder, "add_library(a a.c)", {})
    for number in range(100_000):
        path = folder / f"vendor/data/{number // 100}/file-{number}.txt"
        os.makedirs(path.parent, exist_ok=True)
        path.touch()
    crate.cargo("build")
    seconds = typical(lambda: crate.edit("vendor/a.c").cargo("build")).seconds
    script = crate.script()
    print(
        f"\nWith 100,000 files, one edit takes {seconds:.2f} s. "
        f"The build script takes {script.seconds:.2f} s of that, and {script.megabytes:.0f} MB.\n"
    )


def many_sources(folder: Path) -> None:
    crate = small_crate(folder, "file(GLOB all *.c)\nadd_library(a ${all})", {})
    crate.cargo("build")
    for number in range(1, 3000):
        crate.edit(f"vendor/s{number}.c", f"int s{number}(void) {{ return {number}; }}\n")
    run(cli(), "freeze", "--profile=dev", cwd=folder, CARGO_TARGET_DIR=str(target_dir() / "frozen"))
    times: dict[str, list[float]] = {"cmake": [], "frozen": []}
    presets = (folder / "CMakePresets.json").read_text()
    for provider in 3 * list(times):
        chosen = presets.replace('"sourceDir"', f'"providers": ["{provider}"], "sourceDir"')
        (folder / "CMakePresets.json").write_text(chosen)
        crate.cargo("clean", "--package", "app")
        crate.cargo("build")
        times[provider].append(crate.script().seconds)
    cmake, frozen = median(times["cmake"]), median(times["frozen"])
    print(f"With 3,000 sources: {cmake:.1f} s through CMake, and {frozen:.1f} s frozen, or {frozen / cmake:.2f}.\n")


def scaling(projects: list[Path]) -> None:
    many_sources(target_dir() / "scaling/project")
    many_targets(target_dir() / "scaling/project")
    many_files(target_dir() / "scaling/project")
    growth(target_dir() / "scaling/growth")
    for project in projects:
        macro(project, target_dir() / "scaling/macro")
