//! Turns a file's bytes into text, however an editor saved it.

use std::borrow::Cow;

pub(crate) struct Decoded {
    pub(crate) text: String,
    /// Whether bytes that are not UTF-8 became U+FFFD.
    pub(crate) lossy: bool,
    /// The name of an encoding that we read and CMake does not.
    pub(crate) foreign: Option<&'static str>,
}

pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    // JSON starts with an ASCII character, so zero bytes betray a wide encoding with no mark.
    let (text, foreign) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => {
            (utf32(bytes, u32::from_le_bytes), "UTF-32")
        }
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => {
            (utf32(bytes, u32::from_be_bytes), "UTF-32")
        }
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => (utf16(bytes, u16::from_le_bytes), "UTF-16"),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => (utf16(bytes, u16::from_be_bytes), "UTF-16"),
        _ => {
            let text = String::from_utf8_lossy(bytes);
            let lossy = matches!(text, Cow::Owned(_));
            return Decoded { text: without_mark(&text), lossy, foreign: None };
        }
    };
    let lossy = text.contains(char::REPLACEMENT_CHARACTER);
    Decoded { text: without_mark(&text), lossy, foreign: Some(foreign) }
}

fn without_mark(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}').to_owned()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units: Vec<u16> = bytes.chunks_exact(2).map(|b| unit([b[0], b[1]])).collect();
    String::from_utf16_lossy(&units)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.chunks_exact(4).map(|b| unit([b[0], b[1], b[2], b[3]]));
    units.map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}
