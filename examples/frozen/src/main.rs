extern "C" {
    fn checksum(bytes: *const u8, count: usize) -> u32;
}

fn main() {
    let text = "frozen";
    // SAFETY: the pointer comes with its length.
    let sum = unsafe { checksum(text.as_ptr(), text.len()) };
    println!("the checksum of {text:?} is {sum}");
}
