//! The analyses that the tests of sameness go through.

/// Makes `fn name(call)` a test for each analysis. `call` is for a `Sandbox::sampled` folder.
macro_rules! for_each_analysis {
    ($(#[$attribute:meta])* $test:ident) => {
        $crate::catalog::for_each_analysis! {
            $(#[$attribute])* $test:
            "avg-delay" "delay-count" "late-rate" "best-airlines" "stats" "weather" "profile"
            "prepare" "percentiles" "causes" "cancellations" "propagation" "compare" "degrees"
            "triangles" "eigenvector" "pagerank" "cores" "features" "predict" "evaluate" "count"
            "adjusted" "connections" "betweenness" "paths" "on-time" "chronic" "tarmac" "disruptions"
            "flight"
        }
    };
    ($(#[$attribute:meta])* $test:ident: $($name:literal)*) => {
        mod $test {
            #[rstest::rstest]
            $(#[$attribute])*
            fn of(#[values($($name),*)] analysis: &str) {
                super::$test(&harness::call_of(analysis));
            }

            #[test]
            fn none_is_left_out() {
                assert_eq!(flightmr::CATALOG.iter().map(|entry| entry.name).collect::<Vec<_>>(), [$($name),*]);
            }
        }
    };
}
pub(crate) use for_each_analysis;
