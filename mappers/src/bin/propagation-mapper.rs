fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::propagation::PROGRAM)
}
