fn main() -> std::process::ExitCode {
    mappers::serve(&mappers::best_airlines::PROGRAM)
}
