fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::turns::PROGRAM)
}
