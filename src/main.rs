//! The `termprobe` command.

fn main() -> std::process::ExitCode {
    termprobe::__main()
}
