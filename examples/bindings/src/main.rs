include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

fn total() -> i64 {
    // SAFETY: the shapes come with their count.
    unsafe {
        let shapes = [square(6), shape { kind: kind::TRIANGLE, width: 3, height: 4 }];
        area(shapes.as_ptr(), shapes.len())
    }
}

fn main() {
    println!("two shapes of at most {MAX_COUNT} cover {}", total());
}

#[test]
fn c_sees_the_shapes_that_rust_makes() {
    assert_eq!(total(), 6 * 6 + 3 * 4 / 2);
}
