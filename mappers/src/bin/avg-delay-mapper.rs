fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::avg_delay::PROGRAM)
}
