"""`./dev bindings`: judges the check on generated headers, and races the cmake crate with bindgen. Linux only."""

from __future__ import annotations

import json
import os
import shutil
from pathlib import Path
from statistics import geometric_mean, median

from .bench import LIBRARIES, freeze
from .contenders import OURS, THEIRS, Crate, Library
from .platforms import prepare, zig
from .tools import ROOT, cli, environment, run, target_dir

PARTS: list[str] = ["judge", "speed", "size"]
LARGE: Library = Library("aws-lc", "crypto", "crypto", "UNUSED", "")
FILE: str = "bindings/preset-build.rs"


def judge(cases: int) -> None:
    test = ["test", "--quiet", "--lib", "--package=preset-bindings-generate", "--", "--ignored", "--nocapture"]
    run("cargo", *test, PRESET_TEST_CASES=str(cases))


def check_time(crate: Crate) -> float:
    """How much longer the script of a crate that is built takes with the key `bindings` than without."""
    file = crate.folder / "CMakePresets.json"
    with_key, without = file.read_text(), json.loads(file.read_text())
    del without["vendor"]["preset-build/1"]["bindings"]
    times = []
    for text in [with_key, json.dumps(without)] * 3:
        file.write_text(text)
        crate.cargo("build")
        times.append(crate.script().seconds)
    return median(times[::2]) - median(times[1::2])


def race(library: Library, folder: Path, records: Path) -> list[float]:
    """Seconds for the cmake crate with bindgen, for us frozen and through CMake, and for the native step and the check."""
    theirs = Crate.of(library, THEIRS, folder, binds=True).cargo("build").seconds
    crate = Crate.of(library, OURS, folder, binds=True)
    shutil.copytree(records, folder / "frozen")
    frozen = crate.replace("CMakePresets.json", '"features":', '"providers": ["frozen"], "features":').cargo("build")
    return [theirs, frozen.seconds, *through_cmake(library, folder)]


def through_cmake(library: Library, folder: Path) -> list[float]:
    crate = Crate.of(library, OURS, folder, binds=True)
    whole, script = crate.cargo("build").seconds, crate.script().seconds
    check = check_time(crate)
    return [whole, script - check, check]


def speed(rounds: int) -> None:
    folder, records = target_dir() / "bench", target_dir() / "bench-records"
    rows, ratios = [], []
    for name, library in LIBRARIES.items():
        freeze(library, folder, records / name)
        samples = [race(library, folder, records / name) for _ in range(rounds)]
        theirs, frozen, cmake, native, check = map(median, zip(*samples))
        ratios.append((frozen / theirs, cmake / theirs))
        rows.append(
            f"| {name} | {theirs:.1f} s | {frozen / theirs:.2f} | {cmake / theirs:.2f} | {check:.2f} s | {check / native:.3f} |"
        )
    frozen, cmake = map(geometric_mean, zip(*ratios))
    _, native, check = through_cmake(LARGE, folder)
    print("| Library | The cmake crate with bindgen | Frozen | Through CMake | The check | To the native step |")
    print("|---|--:|--:|--:|--:|--:|", *rows, f"| **geometric mean** | | {frozen:.2f} | {cmake:.2f} | | |", sep="\n")
    print(f"| {LARGE.name} | | | | {check:.2f} s | {check / native:.3f} |")


def size() -> None:
    example = json.loads((ROOT / "examples/bindings/CMakePresets.json").read_text())
    targets = example["vendor"]["preset-build/1"]["bindings"]["targets"]
    path = os.pathsep.join([environment()["PATH"], str(zig().parent)])
    print("| Library | One target | Six targets | Ratio |\n|---|--:|--:|--:|", flush=True)
    for name, library in LIBRARIES.items():
        crate = Crate.of(library, OURS, target_dir() / "bench-size", binds=True)
        one = (crate.folder / FILE).stat().st_size
        crate.replace("CMakePresets.json", '"header":', f'"targets": {json.dumps(targets)}, "header":')
        run(cli(), "bindings", cwd=crate.folder, PATH=path, CARGO_TARGET_DIR=str(target_dir() / "real"))
        six = (crate.folder / FILE).stat().st_size
        print(f"| {name} | {one // 1000} kB | {six // 1000} kB | {six / one:.2f} |", flush=True)


def bindings(parts: list[str], cases: int, rounds: int) -> None:
    prepare()
    actions = {"judge": lambda: judge(cases), "speed": lambda: speed(rounds), "size": size}
    for part in parts or PARTS:
        actions[part]()
