include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn is_well_formed(text: &str) -> bool {
    // SAFETY: the text comes with its length, and the encoding is optional.
    unsafe {
        XML_Parse(XML_ParserCreate(std::ptr::null()), text.as_ptr().cast(), text.len() as _, 1)
            == XML_Status_XML_STATUS_OK
    }
}

fn main() {
    assert!(is_well_formed("<a><b/></a>") && !is_well_formed("<a><b></a>"));
    println!("expat told good XML from bad");
}
