// Written by `cargo preset bindings`. Do not edit.
// The comments above an item say what it needs of C. Each build checks that with the C compiler.
//@ format 1
//@ variant 1 aarch64-apple-darwin 6780827e ffcd70b1 64,macos,,aarch64
//@ variant 2 aarch64-unknown-linux-gnu 6780827e ffcd70b1 64,linux,gnu,aarch64
//@ variant 3 wasm32-wasip1 6780827e ffcd70b1 32,wasi,p1,wasm32
//@ variant 4 x86_64-pc-windows-gnu 6780827e ffcd70b1 64,windows,gnu,x86_64
//@ variant 5 x86_64-pc-windows-msvc 6780827e ffcd70b1 64,windows,msvc,x86_64
//@ variant 6 x86_64-unknown-linux-gnu 6780827e ffcd70b1 64,linux,gnu,x86_64

//@ source b86531097e62bdc3: vendor/shapes.h

//@ integer SHAPES_MAX_COUNT: usize
pub const MAX_COUNT: usize = 1024;

//@ only 5
//@ enum shapes_kind: int
//@ member SHAPES_RECTANGLE: 0
//@ member SHAPES_TRIANGLE: 1
//@ closed shapes_kind
#[repr(i32)]
#[derive(Debug, Copy, Clone, Hash, PartialEq, Eq)]
pub enum kind {
    RECTANGLE = 0,
    TRIANGLE = 1,
}

//@ only 1 2 3 4 6
//@ enum shapes_kind: unsigned int
//@ member SHAPES_RECTANGLE: 0
//@ member SHAPES_TRIANGLE: 1
//@ closed shapes_kind
#[repr(u32)]
#[derive(Debug, Copy, Clone, Hash, PartialEq, Eq)]
pub enum kind {
    RECTANGLE = 0,
    TRIANGLE = 1,
}

//@ record shapes_shape: struct
//@ field kind: shapes_kind @
//@ field width: int64_t @
//@ field height: long @
//@ count kind: 0, 0, 0
#[repr(C)]
#[derive(Debug, Copy, Clone)]
pub struct shape {
    pub kind: kind,
    pub width: i64,
    pub height: ::core::ffi::c_long,
}

//@ function shapes_area: int64_t @(const shapes_shape *@1, size_t @2)
extern "C" {
    /// The sum of the areas, or -1 for too many shapes.
    #[link_name = "shapes_area"]
    pub fn area(shapes: *const shape, count: usize) -> i64;
}

//@ function shapes_square: shapes_shape @(long @1)
extern "C" {
    #[link_name = "shapes_square"]
    pub fn square(side: ::core::ffi::c_long) -> shape;
}

//@ end 12483a6ab00ce052
