fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::stats::PROGRAM)
}
