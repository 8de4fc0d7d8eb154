//! A fetched folder goes to the cluster as it is.

use harness::assert_says;

use super::on_yarn;
use crate::fetch::Site;

#[test]
#[ignore = "make test-hadoop"]
fn it_gives_the_results_of_its_zips_with_its_weather() {
    let sandbox = Site::fetched("--weather JFK").sandbox;
    let put = on_yarn(&sandbox, "hdfs-scripts/put.sh flights /fetched").out;
    assert_says(&put, &["put: /fetched/2013-12.parquet", "put: /fetched/_weather/JFK.csv.gz"]);
    for (analysis, input) in [("weather --by origin", "hdfs:///fetched"), ("late-rate --by month", "flights")]
    {
        assert_eq!(
            on_yarn(&sandbox, &format!("flightmr run {analysis} {input} --engine hadoop")).out,
            sandbox.ok(&format!("flightmr run {analysis} zips --lookup flights/_weather"))
        );
    }
}
