//! The `bistgen` command.

fn main() -> std::process::ExitCode {
    bistgen::run_command_line()
}
