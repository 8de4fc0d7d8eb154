//! Mappers and reducers that were built for other machines than the nodes.

use std::env::consts::ARCH;

use harness::{SAMPLE, Sandbox};
use rstest::rstest;

use super::{LOCAL_MODE, ON_YARN, share_cluster};

/// How a program for macOS on Arm starts.
const MACH_O: &[u8] = b"\xcf\xfa\xed\xfe\x0c\0\0\x01\0\0\0\0\x02\0\0\0\0\0\0\0\0\0\0\0";

/// The start of one of ours, marked for the other processor.
fn foreign_elf() -> Vec<u8> {
    let mut bytes = std::fs::read(harness::binaries().join("late-rate-mapper")).unwrap()[..64].to_vec();
    bytes[18] = if ARCH == "x86_64" { 183 } else { 62 };
    bytes
}

#[rstest]
#[case::a_macs_mapper(ON_YARN, "late-rate-mapper", MACH_O.to_vec(), "built for macOS on aarch64")]
#[case::another_processors_reducer(LOCAL_MODE, "late-rate-reducer", foreign_elf(), "built for Linux on")]
#[ignore = "make test-hadoop"]
fn the_program_is_named_with_the_way_to_the_right_one(
    #[case] cluster: &str,
    #[case] name: &str,
    #[case] program: Vec<u8>,
    #[case] saying: &str,
) {
    let (sandbox, _shared) = (Sandbox::with("f.csv", &*SAMPLE), share_cluster());
    sandbox.write(&format!("other/{name}"), program);
    let call =
        "flightmr run late-rate f.csv --engine hadoop -D mapreduce.map.maxattempts=1 --hdfs-output $PWD/out";
    let advice = format!("make linux-workers CPU={ARCH}");
    sandbox.fails(
        &format!("{cluster} chmod +x other/*; FLIGHTMR_BIN=$PWD/other {call}"),
        1,
        &[&format!("nodes run Linux on {ARCH}"), &format!("other/{name}"), saying, &advice],
    );
    assert_eq!(sandbox.run(&format!("{cluster} hadoop fs -test -e $PWD/out")).code, 1);
}
