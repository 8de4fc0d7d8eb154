fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::predict::PROGRAM)
}
