//! The `pivforce` command. It lives in the library so that the Python package can offer it too.

fn main() -> std::process::ExitCode {
    pivforce::cli::main(std::env::args_os()).into()
}
