fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::disruptions::PROGRAM)
}
