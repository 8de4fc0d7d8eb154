//! Having a test here also makes `cargo test` build the binaries, which the black-box tests run.

#[test]
fn every_mapper_explains_itself() {
    let folder = std::path::Path::new(env!("CARGO_BIN_EXE_rank-mapper")).parent().unwrap();
    for source in std::fs::read_dir("src/bin").unwrap() {
        let name = source.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned();
        let help = std::process::Command::new(folder.join(&name)).arg("--help").output().unwrap();
        assert!(String::from_utf8(help.stdout).unwrap().contains(&format!("Usage: {name}")), "{name}");
    }
}
