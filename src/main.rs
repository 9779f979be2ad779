fn main() -> std::process::ExitCode {
    totc::run_command_line(std::env::args_os()).into()
}
