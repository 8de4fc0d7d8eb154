//! The calls that the standard library lacks, and that differ between systems or need `unsafe`.

/// With a larger pipe on standard input, its writer and we wait for each other less often. Only Linux offers one.
pub fn enlarge_stdin_pipe() {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(std::io::stdin(), 1 << 20);
}

/// Whether this process was started with hang-ups ignored, as `nohup` does it.
#[allow(unsafe_code)]
pub fn ignores_hang_up() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only fills in the present one.
    unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut present) == 0
            && present.sa_sigaction == libc::SIG_IGN
    }
}
