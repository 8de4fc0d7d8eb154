fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::evaluate::PROGRAM)
}
