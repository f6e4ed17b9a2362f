"""`./dev lint`: rustfmt, clippy, `cargo check` and rustdoc, with warnings denied."""
from __future__ import annotations

from .tools import ROOT, run, target_dir

LIBRARIES: list[str] = ["--package=preset-core", "--package=preset-build", "--package=preset-macros"]

# Each workspace, and its environment. Under DOCS_RS, the crates for real libraries need no sources.
WORKSPACES: dict[str, dict[str, str]] = {".": {}, "examples/bindgen": {}, "fuzz": {}, "tests/real": {"DOCS_RS": "1"}}


def lint() -> None:
    clippy = ["cargo", "clippy", "--quiet", "--workspace", "--all-targets", "--target-dir", str(target_dir())]
    for folder, variables in WORKSPACES.items():
        run("cargo", "fmt", "--all", "--check", cwd=ROOT / folder)
        run(*clippy, "--", "--deny=warnings", cwd=ROOT / folder, **variables)
    run("cargo", "check", "--quiet", "--locked", "--workspace")
    run("cargo", "clippy", "--quiet", "--no-default-features", *LIBRARIES, "--", "--deny=warnings")
    run("cargo", "doc", "--quiet", "--no-deps", *LIBRARIES, "--package=preset-cli", RUSTDOCFLAGS="--deny=warnings")
