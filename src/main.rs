fn main() -> std::process::ExitCode {
    vlamma::main()
}
