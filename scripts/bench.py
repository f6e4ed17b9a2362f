"""`./dev bench`: preset-build, the cmake crate and bare CMake, interleaved in one run. Linux only."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections import defaultdict
from pathlib import Path
from statistics import geometric_mean, median

from .contenders import OURS, THEIRS, Crate, Library, measure
from .real import vendor
from .tools import ROOT, cli, run, target_dir

BARE: str = "bare CMake"
NATIVE: str = "Native step"
FROZEN: str = "Native step, frozen"
CLEANED: str = "After `cargo clean -p`, frozen"
COMMENT: str = "A comment in CMakeLists.txt"
VALUE: str = "A value that no source depends on"
HEADER: str = "A new header that nothing includes"

LIBRARIES: dict[str, Library] = {
    library.name: library
    for library in [
        Library("zlib-ng", "zlib-ng", "z-ng", "WITH_INFLATE_STRICT", "adler32.c"),
        Library("c-ares", "c-ares", "cares", "CARES_SYMBOL_HIDING", "src/lib/ares_version.c"),
        Library("libjpeg-turbo", "turbojpeg-static", "turbojpeg", "WITH_JPEG7", "src/jcomapi.c"),
    ]
}

# Samples by scenario, contender and library.
Samples = dict[str, dict[str, dict[str, list[float]]]]


def scenarios(library: Library, helper: str, folder: Path) -> dict[str, float]:
    """The life of one crate, from an empty target folder and an empty cache."""
    crate = Crate.of(library, helper, folder)
    times = {"Cold": crate.cargo("build").seconds, NATIVE: crate.script().seconds}
    times["Build script's memory, MB"] = crate.script().megabytes
    times["Second profile"] = crate.cargo("build", "--release").seconds
    crate.cargo("clean", "--package", "app")
    times["After `cargo clean -p`"] = crate.cargo("build").seconds
    times["A feature on, and off again"] = (
        crate.cargo("build", "--features=extra").seconds + crate.cargo("build").seconds
    )
    times["One C file edited"] = crate.edit(f"vendor/{library.source}").cargo("build").seconds
    times["One Rust file edited"] = crate.edit("src/main.rs").cargo("build").seconds
    times[COMMENT] = crate.edit("vendor/CMakeLists.txt", "\n# edited\n").cargo("build").seconds
    times[HEADER] = crate.edit(str(Path("vendor", library.source).with_name("unheard_of.h"))).cargo("build").seconds
    if helper == THEIRS:
        times[VALUE] = crate.replace("build.rs", ".define(", '.define("UNUSED", "1").define(').cargo("build").seconds
        times["Cold, with preset-macros"] = times["Cold, frozen"] = times["Cold"]
        times[FROZEN] = times[NATIVE]
    crate.cargo("run")
    return times


def with_macros(library: Library, folder: Path) -> dict[str, float]:
    """With no cache, which would keep a tree for each value of a preset."""
    crate = Crate.of(library, OURS, folder)
    crate.has_cache = False
    crate.edit("Cargo.toml", f"[dependencies]\npreset-macros.path = {json.dumps(str(ROOT / 'preset-macros'))}\n")
    crate.edit("src/main.rs", "pub mod presets { preset_macros::include_presets!(); }\n").cargo("fetch")
    times = {"Cold, with preset-macros": crate.cargo("build").seconds}
    crate.replace("CMakePresets.json", '"cacheVariables": {', '"cacheVariables": {"UNUSED": "1", ')
    return {**times, VALUE: crate.cargo("build").seconds}


def freeze(library: Library, folder: Path, records: Path) -> None:
    Crate.of(library, OURS, folder)
    run(cli(), "freeze", "--profile=dev", cwd=folder, CARGO_TARGET_DIR=str(target_dir() / "frozen"))
    shutil.rmtree(records, ignore_errors=True)
    shutil.copytree(folder / "frozen", records)


def from_record(library: Library, folder: Path, records: Path) -> dict[str, float]:
    crate = Crate.of(library, OURS, folder)
    shutil.copytree(records, folder / "frozen")
    crate.replace("CMakePresets.json", '"features":', '"providers": ["frozen"], "features":')
    times = {"Cold, frozen": crate.cargo("build").seconds, FROZEN: crate.script().seconds}
    crate.cargo("clean", "--package", "app")
    return {**times, CLEANED: crate.cargo("build").seconds}


def bare(library: Library, folder: Path) -> dict[str, float]:
    """CMake and Ninja by hand, for the wanted target only."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    vendor(library.name, folder)
    fixed = {"BUILD_SHARED_LIBS": "OFF", "CMAKE_POSITION_INDEPENDENT_CODE": "ON", "CMAKE_POLICY_VERSION_MINIMUM": "3.5"}
    defines = [f"-D{name}={value}" for name, value in {**fixed, **library.variables()}.items()]
    configure = measure(["cmake", "-S", "vendor", "-B", "build", "-G", "Ninja", *defines], folder)
    build = measure(
        ["cmake", "--build", "build", "--target", library.target, "--parallel", str(os.cpu_count())], folder
    )
    both = configure.seconds + build.seconds
    return {NATIVE: both, FROZEN: both, "CMake's configure step alone": configure.seconds}


def report(samples: Samples) -> None:
    print(
        "| Scenario | Library | preset-build | cmake crate | Ratio | Bare CMake | Ratio |\n|---|---|--:|--:|--:|--:|--:|"
    )
    for scenario, contenders in samples.items():
        medians = {who: {name: median(values) for name, values in by.items()} for who, by in contenders.items()}
        names = list(next(iter(medians.values())))
        for by in medians.values():
            by["**geometric mean**"] = geometric_mean(by.values())
        for name in names + ["**geometric mean**"] * (len(names) > 1):
            ours, *others = (medians.get(who, {}).get(name) for who in [OURS, THEIRS, BARE])
            cells = [ours] + [cell for other in others for cell in (other, ours and other and ours / other)]
            print(f"| {scenario} | {name} | " + " | ".join(f"{cell:.2f}" if cell else "" for cell in cells) + " |")


def report_spread(samples: Samples) -> None:
    print("\n| Scenario | The mean ratio to the cmake crate, in each round |\n|---|---|")
    for scenario, contenders in samples.items():
        if OURS in contenders and THEIRS in contenders:
            ours, theirs = (map(geometric_mean, zip(*contenders[who].values())) for who in [OURS, THEIRS])
            print(f"| {scenario} | {', '.join(f'{we / they:.2f}' for we, they in zip(ours, theirs))} |")


def bench(names: list[str], rounds: int) -> None:
    samples: Samples = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    folder = target_dir() / "bench"
    records = {name: target_dir() / "bench-records" / name for name in names}
    for name in names:
        freeze(LIBRARIES[name], folder, records[name])
    for turn in range(rounds):
        # Each round has another contender go first, so that a machine's drift favours none.
        order = [OURS, THEIRS, BARE][turn % 3 :] + [OURS, THEIRS, BARE][: turn % 3]
        for name in names:
            for who in order:
                library = LIBRARIES[name]
                times = bare(library, folder) if who == BARE else scenarios(library, who, folder)
                if who == OURS:
                    times |= with_macros(library, folder) | from_record(library, folder, records[name])
                print(f"round {turn + 1}, {name}, {who}: {times[NATIVE]:.2f} s", file=sys.stderr)
                for scenario, value in times.items():
                    samples[scenario][who][name].append(value)
    report(samples)
    report_spread(samples)
    print("\n| Edit | Library | To our native step |\n|---|---|--:|")
    for scenario in [COMMENT, VALUE, HEADER]:
        for name in names:
            ratio = median(samples[scenario][OURS][name]) / median(samples[NATIVE][OURS][name])
            print(f"| {scenario} | {name} | {ratio:.2f} |")
    print("\n| Library | Frozen, after `cargo clean -p`, to the first build |\n|---|--:|")
    for name in names:
        print(f"| {name} | {median(samples[CLEANED][OURS][name]) / median(samples['Cold, frozen'][OURS][name]):.2f} |")
