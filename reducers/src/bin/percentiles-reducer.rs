fn main() -> std::process::ExitCode {
    mapreduce::serve_reducer(&reducers::percentiles::PROGRAM)
}
