fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::on_time::PROGRAM)
}
