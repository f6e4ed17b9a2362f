//! Exits with 0 if the library that a feature chose gives 42.
#![cfg_attr(not(feature = "std"), no_std, no_main)]

#[cfg(feature = "bindings")]
include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

#[cfg(feature = "bindings")]
unsafe fn value() -> i64 {
    area([square(6), shape { kind: kind::TRIANGLE, width: 3, height: 4 }].as_ptr(), 2)
}

#[cfg(not(feature = "bindings"))]
extern "C" {
    #[cfg_attr(feature = "c", link_name = "c_value")]
    #[cfg_attr(feature = "cxx", link_name = "cxx_value")]
    #[cfg_attr(feature = "asm", link_name = "asm_value")]
    #[cfg_attr(feature = "shared", link_name = "shared_value")]
    fn value() -> i32;
}

fn status() -> i32 {
    i32::from(unsafe { value() } != 42)
}

#[cfg(feature = "std")]
fn main() {
    std::process::exit(status());
}

#[cfg(not(feature = "std"))]
mod bare {
    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo) -> ! {
        loop {}
    }

    #[cfg(not(target_arch = "arm"))]
    #[export_name = "start"]
    extern "C" fn start() -> i32 {
        super::status()
    }

    #[cfg(target_vendor = "apple")]
    #[link(name = "System")]
    extern "C" {}

    #[cfg(target_vendor = "apple")]
    #[no_mangle]
    extern "C" fn main() -> i32 {
        start()
    }

    /// Microsoft's C runtime would define these.
    #[cfg(target_env = "msvc")]
    mod runtime {
        #[no_mangle]
        static _fltused: i32 = 0;
        #[no_mangle]
        extern "C" fn __CxxFrameHandler3() {}
    }

    /// Switches the floating-point unit on, and ends qemu by semihosting.
    #[cfg(target_arch = "arm")]
    #[no_mangle]
    unsafe extern "C" fn start() -> ! {
        (0xE000_ED88 as *mut u32).write_volatile(0xF << 20);
        let reason = if super::status() == 0 { 0x20026 } else { 0x20023 };
        core::arch::asm!("bkpt 0xAB", in("r0") 0x18, in("r1") reason, options(noreturn));
    }
}
