fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::tarmac::PROGRAM)
}
