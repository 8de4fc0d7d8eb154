//! No result depends on the order of rows, on how they are cut into files, or on CSV or Parquet.

use harness::Sandbox;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use rstest::rstest;

use crate::catalog::for_each_analysis;
use crate::column_files::parquet;

/// `call` reads `input`, which has the same rows as `text`.
fn assert_same_in_any_order(sandbox: &Sandbox, call: &str, input: &str, text: &str) {
    // These two copy rows, in the order of the input and with its own form of a missing value.
    let sorted = if call.contains("run pre") { "--tidy | LC_ALL=C sort" } else { "" };
    let call = format!("{call} {}", if call.contains("run predict") { "| LC_ALL=C sort" } else { sorted });
    let (header, rows) = text.split_once('\n').unwrap();
    let rows: Vec<&str> = rows.lines().collect();
    sandbox.write("whole.csv", text);
    let expected = sandbox.ok(&call.replace(&format!(" {input} "), " whole.csv "));
    assert!(expected.lines().count() > 1, "{expected}");
    let config = ProptestConfig {
        rng_seed: RngSeed::Fixed(7),
        cases: 2,
        max_shrink_iters: 0,
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let shuffles = (Just(rows).prop_shuffle().no_shrink(), 1..5_usize);
    let outcome = TestRunner::new(config).run(&shuffles, |(rows, files)| {
        sandbox.ok("rm -rf csv parquet");
        for (number, rows) in rows.chunks(rows.len().div_ceil(files)).enumerate() {
            let text = format!("{header}\n{}\n", rows.join("\n"));
            sandbox.write(&format!("parquet/{number}.parquet"), parquet(&text, 900).bytes);
            sandbox.write(&format!("csv/{number}.csv"), text);
        }
        for folder in [" csv ", " parquet "] {
            prop_assert!(
                sandbox.ok(&call.replace(&format!(" {input} "), folder)) == expected,
                "{files} files of{folder}"
            );
        }
        Ok(())
    });
    assert!(outcome.is_ok(), "{call}: {:.200}", outcome.unwrap_err().to_string());
}

fn an_analysis_gives_one_result(call: &str) {
    let sandbox = Sandbox::sampled();
    let (input, file) =
        if call.contains("features.csv") { ("features.csv", "features.csv") } else { ("in", "sample.csv") };
    assert_same_in_any_order(&sandbox, &format!("flightmr run {call}"), input, &sandbox.read(file));
}
for_each_analysis!(an_analysis_gives_one_result);

/// One row in 30,000 decides each column, so that a sample seldom has it.
#[rstest]
#[case::a_word_among_keys("avg-delay in --by stand")]
#[case::a_status("cancellations in")]
#[case::minutes_among_flags("late-rate in --min-delay 2")]
#[case::types("count in --by taxi,gate,stand")]
#[case::a_list("count in --where stand=7,8")]
fn a_rare_cell_counts_wherever_it_is(#[case] call: &str) {
    let usual = (0..30_000).map(|n| format!("AA,BOS,{n},20,{},,{},,0{}\n", n % 2, n % 3, n % 9));
    let rare = [
        "AA,BOS,1,20,45,,1,,7\n",
        "AA,BOS,2,20,0,Cancelled,1,,7\n",
        "AA,BOS,3,20,0,,2.5,,7\n",
        "AA,BOS,4,20,0,,1,10,7\n",
        "AA,BOS,5,20,0,,1,9,B2\n",
    ];
    let rows: String = usual.collect::<String>() + &rare.concat();
    let text = format!("carrier,origin,id,dep_delay,arr_delay,status,taxi,gate,stand\n{rows}");
    assert_same_in_any_order(&Sandbox::default(), &format!("flightmr run {call}"), "in", &text);
}
