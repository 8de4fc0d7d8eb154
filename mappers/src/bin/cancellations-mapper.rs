fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::cancellations::PROGRAM)
}
