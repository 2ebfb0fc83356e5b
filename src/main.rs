//! The `termprobe` command.

/// With the C library's own allocator, the static Linux program is slower than one on glibc.
#[cfg(all(feature = "__mimalloc", target_env = "musl"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    termprobe::__main()
}
