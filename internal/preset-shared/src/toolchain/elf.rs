//! What a shared library in the ELF format asks of the loader.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// The entries of a dynamic section that name other files.
#[derive(Default)]
pub struct Dynamic {
    /// The name by which programs will ask for it.
    pub(crate) soname: Option<String>,
    pub needed: Vec<String>,
    /// Its own folders to look for those in.
    pub run_path: Vec<PathBuf>,
}

const SECTION_DYNAMIC: u64 = 6;
const NEEDED: u64 = 1;
const SONAME: u64 = 14;
const RUN_PATHS: [u64; 2] = [15, 29];

impl Dynamic {
    /// None for any other kind of file.
    pub fn read(path: &Path) -> Option<Dynamic> {
        let file = &File::open(path).ok()?;
        let header = bytes(file, 0, 64).filter(|header| header.starts_with(b"\x7fELF"))?;
        // The size of an address, which the other sizes and offsets follow from.
        let word = if *header.get(4)? == 2 { 8 } else { 4 };
        let number = |data: &[u8], at: usize, size: usize| {
            let digits = data.get(at..at + size)?.iter();
            let add = |high, &low| high << 8 | u64::from(low);
            Some(if header.get(5) == Some(&2) {
                digits.fold(0, add)
            } else {
                digits.rev().fold(0, add)
            })
        };
        let size = 16 + 6 * word;
        let count = number(&header, 36 + 3 * word, 2)?;
        let table = bytes(file, number(&header, 24 + 2 * word, word)?, count * size as u64)?;
        let content = |section: &[u8]| {
            bytes(file, number(section, 8 + 2 * word, word)?, number(section, 8 + 3 * word, word)?)
        };
        let dynamic =
            table.chunks(size).find(|section| number(section, 4, 4) == Some(SECTION_DYNAMIC))?;
        let strings = content(table.chunks(size).nth(number(dynamic, 8 + 4 * word, 4)? as usize)?)?;

        let mut found = Dynamic::default();
        let origin = path.parent()?.to_str()?;
        for entry in content(dynamic)?.chunks(2 * word) {
            let text = || {
                let text = strings
                    .get(number(entry, word, word)? as usize..)?
                    .split(|&byte| byte == 0)
                    .next()?;
                Some(String::from_utf8_lossy(text).into_owned())
            };
            match number(entry, 0, word)? {
                NEEDED => found.needed.extend(text()),
                SONAME => found.soname = text(),
                tag if RUN_PATHS.contains(&tag) => {
                    let list = text()?.replace("${ORIGIN}", origin).replace("$ORIGIN", origin);
                    found.run_path.extend(list.split(':').map(PathBuf::from));
                }
                _ => {}
            }
        }
        Some(found)
    }
}

fn bytes(mut file: &File, from: u64, count: u64) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    file.seek(SeekFrom::Start(from)).and_then(|_| file.take(count).read_to_end(&mut data)).ok()?;
    Some(data)
}
