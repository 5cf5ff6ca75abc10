//! The `proxenos` command.

fn main() -> std::process::ExitCode {
    proxenos::run()
}
