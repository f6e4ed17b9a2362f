"""`./dev minimums` and `./dev semver`: what a release promises of old tools, and of its last release."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from .compilation import RELEASE
from .tools import OLDEST_CMAKE, ROOT, TOOLS, apt_install, conda, install, run, target_dir

LIBRARY_RUST: str = "1.75.0"
COMMAND_RUST: str = "1.85.1"
OLDEST_NINJA: str = "ninja-1.10.2.4"
FOR_FREEZING: list[str] = ["cmake-3.26.4", "ninja-1.11.1.4"]
SEMVER_CHECKS: str = "cargo-semver-checks"


def rust(version: str) -> Path:
    packages = [f"{name}={version}" for name in ["rust", "rust-std-x86_64-unknown-linux-gnu"]]
    return conda(f"rust-{version}", "--no-deps", *packages) / "bin"


def in_silence(*command: str | Path, cwd: Path, tools: list[Path], version: str) -> None:
    """Run a command with this Rust and these tools first on PATH. It must succeed with no warning."""
    path = os.pathsep.join([*map(str, [rust(version), *tools]), os.environ["PATH"]])
    variables = {**os.environ, "PATH": path, "CARGO_TARGET_DIR": str(target_dir() / f"rust-{version}")}
    ran = subprocess.run([str(word) for word in command], cwd=cwd, env=variables, stderr=subprocess.PIPE, text=True)
    if ran.returncode != 0 or "warning" in ran.stderr:
        sys.exit(f"{ran.stderr}error: {' '.join(map(str, command))} fails or warns with Rust {version}")


def user(folder: Path) -> Path:
    """A copy of `examples/bindings` that uses the macros too, with dependencies that the oldest Rust takes."""
    shutil.copytree(ROOT / "examples/bindings", folder)
    ours = {name: json.dumps(str(ROOT / f"preset-{name}")) for name in ["build", "macros"]}
    (folder / "Cargo.toml").write_text(
        f'[package]\nname = "user"\nversion = "0.1.0"\nedition = "2021"\nrust-version = "{LIBRARY_RUST}"\n[workspace]\n'
        f'[build-dependencies]\npreset-build = {{ version = "0.1", path = {ours["build"]} }}\n'
        f'[dependencies]\npreset-macros = {{ version = "0.1", path = {ours["macros"]} }}\n'
    )
    with open(folder / "src/main.rs", "a") as program:
        program.write("pub mod presets { preset_macros::include_presets!(); }\n")
    run("cargo", "generate-lockfile", "--quiet", cwd=folder, CARGO_RESOLVER_INCOMPATIBLE_RUST_VERSIONS="fallback")
    return folder


def minimums() -> None:
    apt_install(["libclang-dev"])
    with tempfile.TemporaryDirectory() as scratch:
        crate = user(Path(scratch, "user"))
        in_silence(
            "cargo", "run", cwd=crate, tools=[install(OLDEST_CMAKE), install(OLDEST_NINJA)], version=LIBRARY_RUST
        )
        print(f"the libraries work with Rust {LIBRARY_RUST}, {OLDEST_CMAKE} and {OLDEST_NINJA}", flush=True)

        in_silence("cargo", "build", "--locked", "--package=preset-cli", cwd=ROOT, tools=[], version=COMMAND_RUST)
        command, tools = target_dir() / f"rust-{COMMAND_RUST}/debug/cargo-preset", list(map(install, FOR_FREEZING))
        for verb in [["bindings", "--no-default-features"], ["freeze", "--profile=dev"], ["check"]]:
            in_silence(command, *verb, cwd=crate, tools=tools, version=COMMAND_RUST)
        print(f"the command works with Rust {COMMAND_RUST}, {' and '.join(FOR_FREEZING)}")


def semver() -> None:
    folder = TOOLS / SEMVER_CHECKS
    if not folder.exists():
        run(
            "cargo",
            "install",
            "--quiet",
            "--locked",
            "--debug",
            SEMVER_CHECKS,
            "--root",
            folder,
            CARGO_PROFILE_DEV_DEBUG="0",
        )
    packages = [f"--package=preset-{name}" for name in ["core", "build"]]
    options = ["--baseline-rev", RELEASE, "--release-type=patch", "--default-features"]
    run(folder / "bin" / SEMVER_CHECKS, "semver-checks", *packages, *options)
