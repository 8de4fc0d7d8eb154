fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::causes::PROGRAM)
}
