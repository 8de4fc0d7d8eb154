fn main() -> std::process::ExitCode {
    mapreduce::serve_reducer(&reducers::summaries::ON_TIME)
}
