//! The `pulltrack` command.

fn main() -> std::process::ExitCode {
    pulltrack::run_command_line()
}
