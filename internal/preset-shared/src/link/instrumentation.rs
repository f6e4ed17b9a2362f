//! The runtimes that sanitizers and coverage need.

/// Each sanitizer that has a runtime of its own, and GCC's name for that.
const SANITIZERS: [(&str, &str); 5] = [
    ("address", "asan"),
    ("hwaddress", "hwasan"),
    ("thread", "tsan"),
    ("leak", "lsan"),
    ("memory", "msan"),
];

const PROFILING: [&str; 5] =
    ["--coverage", "-coverage", "-fprofile-arcs", "-fprofile-generate", "-fprofile-instr-generate"];

pub(super) fn is_instrumentation(flag: &str) -> bool {
    flag.starts_with("-fsanitize") || PROFILING.iter().any(|start| flag.starts_with(start))
}

/// The runtimes that instrumented code needs, in link order, each with the flag that asks for it.
pub(super) fn instrumentation(flags: &[String]) -> Vec<(&'static str, String)> {
    let traps = flags
        .iter()
        .any(|flag| flag.starts_with("-fsanitize-trap") || flag.ends_with("-trap-on-error"));
    let mut needed = Vec::new();
    let mut undefined = Vec::new();
    for name in flags
        .iter()
        .filter_map(|flag| flag.strip_prefix("-fsanitize="))
        .flat_map(|list| list.split(','))
    {
        let flag = format!("-fsanitize={name}");
        match SANITIZERS.iter().find(|(known, _)| *known == name) {
            Some((_, runtime)) => needed.push((*runtime, flag)),
            None if traps => {}
            None => undefined.push(("ubsan", flag)),
        }
    }
    needed.append(&mut undefined);
    let profiling = flags.iter().find(|flag| PROFILING.iter().any(|start| flag.starts_with(start)));
    needed.extend(profiling.map(|flag| ("gcov", flag.clone())));
    needed
}
