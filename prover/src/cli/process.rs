//! Settings of the whole process, which a library may not make: what a failed allocation does, and
//! what the SAT solver finds in the environment.
#![allow(unsafe_code)]

use sctl::internal::OUT_OF_MEMORY;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// Address space that the main thread keeps, to report verdicts with once no more can be had.
const RESERVE: usize = 4 << 20;

thread_local! {
    static IS_MAIN: Cell<bool> = const { Cell::new(false) };
}

/// The main thread is watching the work, and will report for it.
static IS_WATCHED: AtomicBool = AtomicBool::new(false);

/// The system's allocator. Where that fails, Rust would abort and lose the verdicts so far.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Halts the calling thread for good, or ends the process if nobody else would.
#[cold]
extern "C" fn out_of_memory() {
    let was_first = !OUT_OF_MEMORY.swap(true, Relaxed);
    if IS_MAIN.get() || was_first && !IS_WATCHED.load(Relaxed) {
        _ = std::io::stderr().write_all(b"error: there is no memory left\n");
        std::process::exit(3);
    }
    loop {
        std::thread::sleep(Duration::MAX);
    }
}

/// After one failure the other threads halt too, so that they leave the reserve to the main one.
#[inline(always)]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() || OUT_OF_MEMORY.load(Relaxed) && !IS_MAIN.get() {
        out_of_memory();
    }
    block
}

// SAFETY: every call is passed on unchanged, and a result is returned unchanged or not at all.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[cfg(target_os = "linux")]
unsafe extern "C" {
    /// C++'s `std::set_new_handler`.
    #[link_name = "_ZSt15set_new_handlerPFvvE"]
    safe fn set_new_handler(handler: extern "C" fn()) -> Option<extern "C" fn()>;
}

/// The first thing that `main` does.
pub fn prepare() {
    IS_MAIN.set(true);
    #[cfg(target_os = "linux")]
    set_new_handler(out_of_memory);
    // CaDiCaL takes options from these.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("CADICAL") && !name.contains('=')) {
            // SAFETY: no other thread exists yet.
            unsafe { std::env::remove_var(name) };
        }
    }
}

/// Runs `watch`, which must give up on its work once [`OUT_OF_MEMORY`] is set.
pub fn watched<T>(watch: impl FnOnce() -> T) -> T {
    let reserve = std::hint::black_box(Vec::<u8>::with_capacity(RESERVE));
    IS_WATCHED.store(true, Relaxed);
    let result = watch();
    IS_WATCHED.store(OUT_OF_MEMORY.load(Relaxed), Relaxed);
    drop(reserve);
    result
}
