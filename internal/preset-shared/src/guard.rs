//! Holds a library's objects against Cargo's target, before any directive names them.

use std::io::Read;
use std::path::{Path, PathBuf};

use preset_core::Diagnostic;

use crate::support::archive::{self, Member};
use crate::support::{cannot, files, Result};
use crate::toolchain::object::{msvc_runtime, Machine};
use crate::toolchain::Target;

/// The headers that tell a machine end before this.
const HEADER_BYTES: u64 = 1 << 14;

/// A preset that `insists` on a C runtime has had its warning, and gets what it asked for.
pub fn check(files: &[PathBuf], origin: &[String], target: &Target, insists: bool) -> Result<()> {
    let Some(wanted) = Machine::of_target(target) else { return Ok(()) };
    for file in files {
        for Member { name, data } in
            objects(file, if target.is_msvc() { u64::MAX } else { HEADER_BYTES })?
        {
            let Some(machine) = Machine::of_file(&data) else { continue };
            let triple = &target.triple;
            let rusts = target.msvc_runtime();
            let runtime = msvc_runtime(&data).filter(|_| target.is_msvc() && !insists);
            let (problem, help) = if !machine.suits(&wanted) {
                let variable = format!("{}_{}", compiler_variable(&name), triple.replace('-', "_"));
                (
                    format!("is {machine} code, but {triple} needs {wanted}"),
                    format!("name a compiler for the target in {variable}, and none in the preset"),
                )
            } else if let Some(runtime) = runtime.filter(|runtime| *runtime != rusts) {
                let help = "a program can have only one; \
                            change the library's, or Rust's with `crt-static`";
                (
                    format!("uses the C runtime {runtime}, but Rust links {rusts} for {triple}"),
                    help.to_owned(),
                )
            } else {
                continue;
            };
            let mut problem =
                Diagnostic::error(format!("{name} in {} {problem}", files::name(file)));
            for note in origin {
                problem = problem.note(note);
            }
            return Err(problem.help(help).into());
        }
    }
    Ok(())
}

/// The variable for the compiler of an object, whose name has its source's extension.
fn compiler_variable(object: &str) -> &'static str {
    match object.to_ascii_lowercase().rsplit('.').nth(1).unwrap_or_default() {
        "f" | "for" | "f77" | "f90" | "f95" | "f03" | "f08" => "FC",
        "cu" => "CUDACXX",
        "m" => "OBJC",
        "cc" | "cpp" | "cxx" => "CXX",
        _ => "CC",
    }
}

/// The members of an archive, or else the file itself.
fn objects(file: &Path, limit: u64) -> Result<Vec<Member>> {
    if let Some(members) = archive::members(file, limit)? {
        return Ok(members);
    }
    let mut data = Vec::new();
    let read =
        std::fs::File::open(file).and_then(|open| open.take(HEADER_BYTES).read_to_end(&mut data));
    read.map_err(cannot("read", file))?;
    Ok(vec![Member { name: "the code".to_owned(), data }])
}
