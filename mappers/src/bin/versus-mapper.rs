fn main() -> std::process::ExitCode {
    mapreduce::serve_mapper(&mappers::versus::PROGRAM)
}
