//! Hints to the processor and the kernel. The library's only `unsafe`; neither affects results.
#![allow(unsafe_code)]

/// Starts loading an item into the cache.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let address = items.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and cannot fault on any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// An empty vector, in huge pages if it is large. A large table that is probed at random otherwise misses the TLB each time.
pub fn with_huge_pages<T>(capacity: usize) -> Vec<T> {
    let items = Vec::<T>::with_capacity(capacity);
    const PAGE: usize = 4096;
    let bytes = items.capacity() * size_of::<T>();
    #[cfg(target_os = "linux")]
    if bytes >= 4 << 20 {
        // Whole pages around the allocation, so that its mapping is not split and can still be moved.
        let start = items.as_ptr().addr() / PAGE * PAGE;
        // SAFETY: this advice changes no contents or permissions, and a refusal is harmless.
        unsafe {
            libc::madvise(
                start as *mut libc::c_void,
                items.as_ptr().addr() - start + bytes,
                libc::MADV_HUGEPAGE,
            );
        }
    }
    let _ = (bytes, PAGE);
    items
}
