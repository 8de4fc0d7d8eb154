//! Having a test here also makes `cargo test` build the binary, which the black-box tests run.

#[test]
fn every_subcommand_gets_a_man_page() {
    let share = tempfile::tempdir().unwrap();
    assert!(
        std::process::Command::new(env!("CARGO_BIN_EXE_flightmr"))
            .arg("manual")
            .arg(share.path())
            .status()
            .unwrap()
            .success()
    );
    for page in ["flightmr", "flightmr-run-avg-delay", "flightmr-streaming", "flightmr-watch"] {
        assert!(share.path().join(format!("man/man1/{page}.1")).is_file(), "{page}");
    }
}
