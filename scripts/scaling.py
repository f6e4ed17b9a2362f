"""`./dev scaling`: what reading presets costs as they grow, and what the macro adds to a crate. Linux only."""

from __future__ import annotations

import json
import shutil
from functools import partial
from pathlib import Path
from statistics import median
from typing import Callable

from .contenders import Cost, Crate, measure
from .tools import run, target_dir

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


def scaling(projects: list[Path]) -> None:
    growth(target_dir() / "scaling/growth")
    for project in projects:
        macro(project, target_dir() / "scaling/macro")
