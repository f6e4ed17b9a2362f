"""`./dev published`: cold builds of published crates, as they are and as moved to us. Linux only."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from statistics import geometric_mean, median

from .contenders import measure
from .distributions import Subject
from .frozen import PATCH
from .migrated import MIGRATED
from .real import LARGE
from .tools import cli, run, target_dir

NAMES: list[str] = ["nlopt", "paho-mqtt-sys", "rdkafka-sys", *LARGE]


def as_published(name: str, folder: Path) -> Path:
    """A program that depends on the crate, with its default features."""
    package, version = LARGE[name][:2] if name in LARGE else (name, MIGRATED[name].version)
    (folder / "src").mkdir(parents=True)
    (folder / "src/main.rs").write_text("fn main() {}\n")
    (folder / "Cargo.toml").write_text(
        '[package]\nname = "user"\nedition = "2021"\n[workspace]\n'
        f"[dependencies]\n{package} = {json.dumps('=' + version)}\n"
    )
    run("cargo", "fetch", "--quiet", cwd=folder)
    return folder


def cold(user: Path, providers: str) -> float:
    shutil.rmtree(user / "target", ignore_errors=True)
    command = ["cargo", "--config", PATCH, "build"]
    return measure(command, user, CARGO_INCREMENTAL="0", PRESET_BUILD_PROVIDERS=providers).seconds


def published(names: list[str], rounds: int) -> None:
    print("| Crate | As published | Through CMake | Ratio | Frozen | Ratio |\n|---|--:|--:|--:|--:|--:|", flush=True)
    ratios = []
    for name in names:
        subject = Subject(name, target_dir() / "published" / name)
        subject.prepare()
        # Either flag picks one record, with the default features.
        features = (
            "--features=default" if "[features]" in (subject.author / "Cargo.toml").read_text() else "--all-features"
        )
        run(
            cli(),
            "freeze",
            "--profile=dev",
            features,
            cwd=subject.author,
            CARGO_TARGET_DIR=str(target_dir() / "frozen"),
        )
        ours, theirs = subject.publish(), as_published(name, subject.folder / "theirs")
        times = [(cold(theirs, ""), cold(ours, "cmake"), cold(ours, "frozen")) for _ in range(rounds)]
        before, cmake, frozen = (median(column) for column in zip(*times))
        if name not in LARGE:
            ratios.append((cmake / before, frozen / before))
        cells = f"{before:.1f} s | {cmake:.1f} s | {cmake / before:.2f} | {frozen:.1f} s | {frozen / before:.2f}"
        print(f"| {name} | {cells} |", flush=True)
    if ratios:
        cmake, frozen = (geometric_mean(column) for column in zip(*ratios))
        print(f"| **geometric mean**, without aws-lc | | | {cmake:.2f} | | {frozen:.2f} |")
