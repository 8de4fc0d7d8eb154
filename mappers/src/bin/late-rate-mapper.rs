fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::rates::LATE_RATE)
}
