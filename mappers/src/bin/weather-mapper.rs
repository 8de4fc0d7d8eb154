fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::weather::PROGRAM)
}
