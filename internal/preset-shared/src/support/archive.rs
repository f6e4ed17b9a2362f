//! Reads `ar` archives, and the text files that may stand in for one.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use super::{cannot, Result};

const REGULAR: &[u8; 8] = b"!<arch>\n";
const THIN: &[u8; 8] = b"!<thin>\n";

/// One file in an archive.
pub(crate) struct Member {
    pub(crate) name: String,
    /// Its first bytes, as many as were asked for. A thin archive has none.
    pub(crate) data: Vec<u8>,
}

/// The members of an archive, each up to `limit` bytes. None if the file is no archive.
pub(crate) fn members(path: &Path, limit: u64) -> Result<Option<Vec<Member>>> {
    Ok(read(path, limit).map_err(cannot("read", path))?.map(|(_, members)| members))
}

/// The files that a thin archive points to. None if it is any other file.
pub(crate) fn thin_members(path: &Path) -> Result<Option<Vec<PathBuf>>> {
    let thin = read(path, 0).map_err(cannot("read", path))?.filter(|(is_thin, _)| *is_thin);
    let beside = |member: Member| path.parent().unwrap_or(path).join(member.name);
    Ok(thin.map(|(_, members)| members.into_iter().map(beside).collect()))
}

fn read(path: &Path, limit: u64) -> io::Result<Option<(bool, Vec<Member>)>> {
    let mut file = BufReader::new(File::open(path)?);
    let mut magic = [0; 8];
    if file.read_exact(&mut magic).is_err() || (magic != *REGULAR && magic != *THIN) {
        return Ok(None);
    }
    let mut members = Vec::new();
    let mut names = Vec::new();
    let mut header = [0; 60];
    while file.read_exact(&mut header).is_ok() {
        let field = |from, to| String::from_utf8_lossy(&header[from..to]).trim_end().to_owned();
        let mut name = field(0, 16);
        let size = field(48, 58);
        let mut size: u64 = size.parse().map_err(|_| io::Error::other("the archive is damaged"))?;
        let padding = size % 2;
        // BSD puts a long name before the data, and System V in a table of its own.
        if let Some(length) = name.strip_prefix("#1/").and_then(|length| length.parse().ok()) {
            name = String::from_utf8_lossy(&take(&mut file, length)?)
                .trim_end_matches('\0')
                .to_owned();
            size = size.saturating_sub(length);
        }
        let offset = name.strip_prefix('/').and_then(|offset| offset.parse::<usize>().ok());
        let is_table = offset.is_none() && (name.starts_with('/') || name.starts_with("__.SYMDEF"));
        let stored = if magic == *THIN && !is_table { 0 } else { size + padding };
        let data = take(&mut file, if name == "//" { size } else { size.min(stored).min(limit) })?;
        file.seek_relative((stored - data.len() as u64) as i64)?;
        if name == "//" {
            names = data;
        } else if !is_table {
            if let Some(rest) = offset.and_then(|offset| names.get(offset..)) {
                let long =
                    rest.split(|&byte| byte == b'\n' || byte == 0).next().unwrap_or_default();
                name = String::from_utf8_lossy(long).into_owned();
            }
            members.push(Member { name: name.trim_end_matches('/').to_owned(), data });
        }
    }
    Ok(Some((magic == *THIN, members)))
}

fn take(file: &mut BufReader<File>, count: u64) -> io::Result<Vec<u8>> {
    let mut data = Vec::new();
    file.take(count).read_to_end(&mut data)?;
    Ok(data)
}

/// The libraries that a linker script such as `GROUP(liba.a -lb)` names. None for any other file.
/// One that cannot be read is told of when it is copied or linked.
pub(crate) fn linker_script(path: &Path) -> Option<Vec<String>> {
    path.metadata().ok().filter(|file| file.len() < 1 << 16)?;
    let text = std::fs::read_to_string(path).ok().filter(|text| !text.starts_with("!<"))?;
    let code: String =
        text.split("/*").map(|part| part.rsplit("*/").next().unwrap_or(part)).collect();
    let start = ["INPUT", "GROUP"].iter().filter_map(|command| code.find(command)).min()?;
    let words = code[start..].split(|c: char| c.is_whitespace() || "(),\"".contains(c));
    let is_input = |word: &&str| !matches!(*word, "" | "INPUT" | "GROUP" | "AS_NEEDED");
    Some(words.filter(is_input).map(str::to_owned).collect())
}
