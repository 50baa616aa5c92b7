fn main() -> std::process::ExitCode {
    oslc_bridge::run()
}
