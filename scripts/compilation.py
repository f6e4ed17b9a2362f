"""`./dev compilation`: what every user compiles first, beside the cmake crate and our last release. Linux only."""

from __future__ import annotations

import json
import re
import shutil
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median

from .bench import LIBRARIES
from .contenders import OURS, THEIRS, Crate
from .tools import ROOT, output, run, target_dir

RELEASE: str = "db222af"
RELEASED: str = "preset-build 0.1.2"


@dataclass(frozen=True)
class Unit:
    """One crate in Cargo's timings. Its dependents can start when its front end is done."""

    front_end: float
    whole: float


def units(folder: Path) -> dict[str, Unit]:
    page = (folder / "target/cargo-timings/cargo-timing.html").read_text()
    found: dict[str, Unit] = {}
    for unit in json.loads(re.findall(r"UNIT_DATA = (\[.*?\]);\n", page, re.S)[0]):
        front_end = dict(unit["sections"] or []).get("frontend", {"end": unit["duration"]})["end"]
        # Of the user's crate, the build script comes first.
        found.setdefault(unit["name"], Unit(front_end, unit["duration"]))
    return found


def longest_chain(folder: Path, timed: dict[str, Unit]) -> float:
    """How long it would take until the build script is linked, if no crate waited for a core."""
    metadata = json.loads(output("cargo", "metadata", "--quiet", "--format-version=1", cwd=folder))
    names = {package["id"]: package["name"] for package in metadata["packages"]}
    needs = {names[node["id"]]: [names[id] for id in node["dependencies"]] for node in metadata["resolve"]["nodes"]}

    @cache
    def start(name: str) -> float:
        return max((start(each) + timed[each].front_end for each in needs[name] if each in timed), default=0)

    return max(start(name) + unit.whole for name, unit in timed.items() if name != "app") + timed["app"].whole


def checkout(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    run("git", "archive", "--output", folder / "files.tar", RELEASE)
    run("tar", "-xf", "files.tar", cwd=folder)
    return folder


def rebuilds(folder: Path, release: Path, rounds: int) -> None:
    """Times the builds of zlib-ng that compile no C."""
    crates = [
        Crate.of(LIBRARIES["zlib-ng"], OURS, folder / name, root=root)
        for name, root in [("new", ROOT), ("old", release)]
    ]
    samples: dict[str, list[float]] = defaultdict(list)
    for crate in crates:
        crate.cargo("build")
    for crate in crates * rounds:
        samples["Nothing to do"].append(crate.cargo("build").seconds)
        crate.cargo("clean", "--package=app")
        samples["After `cargo clean -p`, with the cache"].append(crate.cargo("build").seconds)
        samples["Of that, the script's run"].append(crate.script().seconds)
    print(f"\n| Seconds | {OURS} | {RELEASED} | Ratio |\n|---|--:|--:|--:|")
    for title, times in samples.items():
        ours, released = median(times[::2]), median(times[1::2])
        print(f"| {title} | {ours:.3f} | {released:.3f} | {ours / released:.2f} |")


def compilation(rounds: int) -> None:
    folder = target_dir() / "compilation"
    contenders = {OURS: (OURS, ROOT), RELEASED: (OURS, checkout(folder / "release")), THEIRS: (THEIRS, ROOT)}
    samples: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    profile: dict[str, list[Unit]] = defaultdict(list)
    for _ in range(rounds):
        for who, (helper, root) in contenders.items():
            crate = Crate(folder / "user", helper, "", root=root)
            cost, timed = crate.cargo("build", "--timings"), units(crate.folder)
            samples["Compilation, s"][who].append(cost.seconds)
            samples["Its longest chain, s"][who].append(longest_chain(crate.folder, timed))
            samples["The largest compiler process, MB"][who].append(cost.megabytes)
            for name, unit in timed.items() if who == OURS else []:
                profile[name].append(unit)

    print(f"| | {OURS} | {RELEASED} | Ratio | The cmake crate | Ratio |\n|---|--:|--:|--:|--:|--:|")
    for title, by in samples.items():
        ours, released, theirs = (median(by[who]) for who in contenders)
        print(f"| {title} | {ours:.2f} | {released:.2f} | {ours / released:.2f} | {theirs:.2f} | {ours / theirs:.2f} |")
    print("\n| Crate | Front end, s | Whole, s |\n|---|--:|--:|")
    for name, runs in profile.items():
        print(f"| {name} | {median(unit.front_end for unit in runs):.2f} | {median(unit.whole for unit in runs):.2f} |")
    rebuilds(folder, contenders[RELEASED][1], rounds)
