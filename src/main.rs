//! The `tadist` command.

fn main() -> std::process::ExitCode {
    tadist::cli::main()
}
