"""`./dev fuzz`: runs the targets in `fuzz/` under libFuzzer."""

from __future__ import annotations

from .tools import ROOT, require, run

TARGETS: list[str] = ["reader", "macros", "pattern", "expression"]


def fuzz(targets: list[str], seconds: int) -> None:
    require(["cargo-fuzz"], "run `cargo install cargo-fuzz`")
    for target in targets or TARGETS:
        corpus = ROOT / "fuzz/corpus" / target
        corpus.mkdir(parents=True, exist_ok=True)
        (corpus / "every-field.json").write_bytes((ROOT / "tests/every-field.json").read_bytes())
        limits = [f"-max_total_time={seconds}", "-timeout=10", "-rss_limit_mb=1024", "-print_final_stats=1"]
        # The coverage flags are unstable, and this lets a stable compiler take them.
        run(
            "cargo",
            "fuzz",
            "run",
            "--sanitizer=none",
            "--debug-assertions",
            "--release",
            target,
            corpus,
            ROOT / "fuzz/seeds",
            "--",
            *limits,
            RUSTC_BOOTSTRAP="1",
        )
