fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::chronic::PROGRAM)
}
