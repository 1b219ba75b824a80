//! The command line.

/// Runs the `tadist` binary.
pub fn main() -> std::process::ExitCode {
    todo!()
}
