"""`./dev real`: builds, links and calls the libraries that published -sys packages vendor."""

from __future__ import annotations

import json
import shutil
import tempfile
from functools import cache
from pathlib import Path

from .tools import ROOT, apt_install, cli, output, run, target_dir

CRATES: Path = ROOT / "tests/real"

# Each crate in CRATES: the package that has its library, that package's version, and the folder in it.
SOURCES: dict[str, tuple[str, str, str]] = {
    "zlib-ng": ("libz-ng-sys", "1.1.33", "src/zlib-ng"),
    "c-ares": ("c-ares-sys", "13.0.0", "c-ares"),
    "libjpeg-turbo": ("turbojpeg-sys", "1.2.0", "libjpeg-turbo"),
    "opus": ("opusic-sys", "0.7.7", "opus"),
    "nng": ("nng-sys", "0.4.0", "nng"),
    "expat": ("expat-sys", "2.1.6", "expat"),
}


# It takes minutes to build, so only `./dev distributions` and `./dev bench` have it.
LARGE: dict[str, tuple[str, str, str]] = {"aws-lc": ("aws-lc-sys", "0.48.0", "aws-lc")}


def download(package: str, version: str) -> Path:
    """Have Cargo download a published package, and return its folder."""
    with tempfile.TemporaryDirectory() as scratch:
        manifest = Path(scratch, "Cargo.toml")
        manifest.write_text(
            '[package]\nname = "sources"\nedition = "2021"\n[lib]\npath = "none.rs"\n[workspace]\n'
            f'[dependencies]\n{package} = {{ version = "={version}", default-features = false }}\n'
        )
        metadata = json.loads(output("cargo", "metadata", "--quiet", "--format-version=1", "--manifest-path", manifest))
    found = next(each for each in metadata["packages"] if each["name"] == package)
    return Path(found["manifest_path"]).parent


def vendor(name: str, crate: Path) -> None:
    """Copy the library `name` to the `vendor` folder of `crate`."""
    package, version, folder = (SOURCES | LARGE)[name]
    shutil.copytree(download(package, version) / folder, crate / "vendor.partial", dirs_exist_ok=True)
    (crate / "vendor.partial").rename(crate / "vendor")


@cache
def with_sources(name: str) -> Path:
    """The crate for the library `name`, with its sources and with bindings for this machine."""
    if not (CRATES / name / "vendor").exists():
        vendor(name, CRATES / name)
    apt_install(["libclang-dev"])
    run(cli(), "bindings", cwd=CRATES / name, CARGO_TARGET_DIR=str(target_dir() / "real"))
    return CRATES / name


def real(names: list[str]) -> None:
    for name in names or SOURCES:
        run("cargo", "run", "--target-dir", target_dir() / "real", cwd=with_sources(name))
