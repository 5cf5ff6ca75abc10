//! Keeps a server's resident memory close to what it has allocated.

/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
const PURGE_DELAY_MS: std::ffi::c_long = 10;

/// Makes mimalloc give freed memory back to the system promptly.
///
/// By default it keeps freed memory for a second, and asks for huge pages, of which one byte in use
/// keeps 2 MB resident. Under load, resident memory was then up to three times the heap.
#[allow(unsafe_code)]
pub fn release_freed_memory_promptly() {
    // SAFETY: this stores an integer, which mimalloc reads whenever it purges.
    unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, PURGE_DELAY_MS) };
    #[cfg(target_os = "linux")]
    {
        let [on, unused]: [libc::c_ulong; 2] = [1, 0];
        // SAFETY: this sets a flag of the process, and takes no pointer. Failing is harmless.
        unsafe { libc::prctl(libc::PR_SET_THP_DISABLE, on, unused, unused, unused) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No other option has that default, so this fails if a new mimalloc renumbers them.
    #[test]
    #[allow(unsafe_code)]
    fn the_option_is_the_purge_delay() {
        // SAFETY: this reads an integer.
        let delay = || unsafe { libmimalloc_sys::mi_option_get(PURGE_DELAY) };
        assert_eq!(delay(), 1000);
        release_freed_memory_promptly();
        assert_eq!(delay(), PURGE_DELAY_MS);
    }
}
