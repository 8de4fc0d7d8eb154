fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::flight::PROGRAM)
}
