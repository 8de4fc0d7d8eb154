fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::features::PROGRAM)
}
