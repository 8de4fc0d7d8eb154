fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::compare::PROGRAM)
}
