fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::volumes::PROGRAM)
}
