//! Makes an archive. Each call of `ar` rewrites the whole file, so there are as few as can be.

use std::path::Path;

use preset_core::internal::to_cmake;
use preset_core::Diagnostic;
use preset_shared::support::{files, Result};
use preset_shared::toolchain::quiet_cc;
use preset_shared::Request;

use super::unit::{run, with_arguments, Unit};

/// Apple's `ar` reads no file of arguments. This many paths fit on its command line.
const APPLE_BATCH: usize = 1000;

pub(super) fn make(file: &Path, units: &[Unit], request: &Request) -> Result<()> {
    let target = &request.target;
    let folder = file.parent().unwrap_or(file);
    if units.is_empty() {
        return files::write(file, "!<arch>\n");
    }
    files::create_dir(folder)?;
    let failure = format!("cannot make the archive {}", files::name(file));
    let objects: Vec<String> = units.iter().map(|unit| to_cmake(&unit.object)).collect();
    for batch in objects.chunks(if target.host_os() == "macos" { APPLE_BATCH } else { usize::MAX })
    {
        let mut command = quiet_cc(target, folder)
            .try_get_archiver()
            .map_err(|why| Diagnostic::error(format!("{failure}: {why}")))?;
        let is_microsofts =
            target.is_msvc() && !files::name(command.get_program().as_ref()).contains("llvm-ar");
        if is_microsofts {
            command.arg("-nologo").arg(format!("-out:{}", to_cmake(file)))
        } else {
            command.env("ZERO_AR_DATE", "1").arg("cqs").arg(file)
        };
        match target.host_os() {
            "macos" => _ = command.args(batch),
            _ => with_arguments(&mut command, batch, &file.with_extension("rsp"), is_microsofts)?,
        }
        if let Err(why) = run(&mut command, &failure) {
            return files::remove(file).and(Err(why));
        }
    }
    Ok(())
}
