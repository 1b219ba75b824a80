//! The `tadist` command.

fn main() {
    tadist::cli::main()
}
