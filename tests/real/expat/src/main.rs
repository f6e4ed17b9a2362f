use std::ffi::{c_char, c_int, c_void};

extern "C" {
    fn XML_ParserCreate(encoding: *const c_char) -> *mut c_void;
    fn XML_Parse(parser: *mut c_void, text: *const u8, length: c_int, is_last: c_int) -> c_int;
}

fn is_well_formed(text: &str) -> bool {
    // SAFETY: the text comes with its length, and the encoding is optional.
    unsafe {
        XML_Parse(XML_ParserCreate(std::ptr::null()), text.as_ptr(), text.len() as c_int, 1) == 1
    }
}

fn main() {
    assert!(is_well_formed("<a><b/></a>") && !is_well_formed("<a><b></a>"));
    println!("expat told good XML from bad");
}
