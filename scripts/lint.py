"""`./dev lint`: rustfmt, clippy, `cargo check`, rustdoc, ruff and mypy, with warnings denied. Clippy checks the product for Windows and macOS too."""

from __future__ import annotations

import sys

from .real import LARGE, SOURCES, with_sources
from .rust_targets import conda_rust
from .tools import ROOT, environment, install, run, target_dir

RUFF: str = "ruff-0.17.8"
MYPY: list[str] = [
    "mypy-2.5.0",
    "ast_serialize-0.13.1",
    "librt-0.17.0",
    "mypy_extensions-1.2.0",
    "pathspec-1.1.1",
    "typing_extensions-4.16.0",
]

LIBRARIES: list[str] = [
    f"--package=preset-{name}" for name in ["core", "shared", "provider*", "bindings-check", "build", "macros"]
]

OTHER_HOSTS: list[str] = ["--target=x86_64-pc-windows-msvc", "--target=aarch64-apple-darwin"]

# Each workspace, and its environment. Under DOCS_RS, the real libraries are not built.
WORKSPACES: dict[str, dict[str, str]] = {
    ".": {},
    "examples/bindgen": {},
    "fuzz": {},
    "tests/targets": {},
    "tests/real": {"DOCS_RS": "1"},
}


def lint() -> None:
    run(install(RUFF) / "ruff", "check", "--quiet")
    run(install(RUFF) / "ruff", "format", "--check", "--quiet")
    run(sys.executable, "-m", "mypy", PYTHONPATH=str(install(*MYPY).parent))
    for name in SOURCES | LARGE:
        with_sources(name)
    clippy = ["cargo", "clippy", "--quiet", "--workspace", "--all-targets", "--target-dir", str(target_dir())]
    for folder, variables in WORKSPACES.items():
        run("cargo", "fmt", "--all", "--check", cwd=ROOT / folder)
        run(*clippy, "--", "--deny=warnings", cwd=ROOT / folder, **variables)
    run("cargo", "check", "--quiet", "--locked", "--workspace")
    unpublished = ["--exclude=example-*", "--exclude=preset-tests"]
    run("cargo", "package", "--quiet", "--no-verify", "--allow-dirty", "--workspace", *unpublished)
    run("cargo", "clippy", "--quiet", *LIBRARIES, "--", "--deny=warnings")
    run("cargo", "clippy", "--quiet", "--all-features", "--package=preset-build", "--", "--deny=warnings")
    run("cargo", "doc", "--quiet", "--no-deps", *LIBRARIES, "--package=preset-cli", RUSTDOCFLAGS="--deny=warnings")
    options = [*LIBRARIES, "--package=preset-cli", *OTHER_HOSTS, f"--target-dir={target_dir() / 'hosts'}"]
    run(
        "cargo",
        "clippy",
        "--quiet",
        *options,
        "--",
        "--deny=warnings",
        PATH=f"{conda_rust() / 'bin'}:{environment()['PATH']}",
    )
