fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::prepare::PROGRAM)
}
