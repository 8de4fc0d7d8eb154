fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::overlap::PROGRAM)
}
