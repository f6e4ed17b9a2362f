extern crate library as _;

extern "C" {
    fn nlopt_create(algorithm: i32, dimension: u32) -> *mut u8;
    fn nlopt_get_dimension(problem: *const u8) -> u32;
}

fn main() {
    assert_eq!(unsafe { nlopt_get_dimension(nlopt_create(25, 3)) }, 3);
}
