fn main() -> std::process::ExitCode {
    mapreduce::serve_reducer(&reducers::best_airlines::PROGRAM)
}
