fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::percentiles::PROGRAM)
}
