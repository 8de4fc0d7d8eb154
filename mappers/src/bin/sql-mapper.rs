fn main() -> std::process::ExitCode {
    mappers::sql::serve()
}
