//! The macros in the path of an include, which is expanded before any preset is known.

use crate::model::macros::{shared_value, Piece, Pieces};
use crate::model::{File, Project};
use crate::preset::Expanded;
use crate::{Diagnostic, Host, Json};

/// Expands the path of an include. It has no macros before version 7, and only `$penv{}` before 9.
pub(crate) fn expand_include(
    path: &Json,
    file: &File,
    project: &Project,
    host: &Host,
) -> Result<Expanded, Diagnostic> {
    let mut out = Expanded::default();
    if file.version < 7 {
        out.text.push_str(path.text());
        return Ok(out);
    }
    let error = |message: &str| Diagnostic::error(message).at(path.location());
    let unfit =
        || error("an include can use neither $env{}, $vendor{} nor a macro that needs a preset");
    for piece in Pieces(path.text()) {
        match piece {
            Piece::Text(text) => out.text.push_str(text),
            Piece::ParentEnv(name) => out.read(name, host),
            Piece::Macro(known, name, _) => {
                out.text.push_str(&shared_value(known, file, project, host).ok_or_else(unfit)?);
                if file.version < 9 {
                    return Err(error(&format!(
                        "${{{name}}} in an include needs schema version 9"
                    )));
                }
            }
            Piece::Env(name) => return Err(unfit().help(format!("write $penv{{{name}}}"))),
            Piece::Vendor => return Err(unfit()),
            _ => return Err(piece.problem(path)),
        }
        out.within_limit(path)?;
    }
    Ok(out)
}
