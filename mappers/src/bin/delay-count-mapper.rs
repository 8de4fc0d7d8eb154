fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::rates::DELAY_COUNT)
}
