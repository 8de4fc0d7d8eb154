fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::report::PROGRAM)
}
