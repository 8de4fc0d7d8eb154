fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::profile::PROGRAM)
}
