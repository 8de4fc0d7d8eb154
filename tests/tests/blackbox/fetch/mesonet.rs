//! Made-up weather in the form of the Mesonet's asos.py.

use jiff::{Timestamp, ToSpan};

const STATIONS: [&str; 4] = ["JFK", "LGA", "EWR", "PHNL"];

/// A report at minute 51 of each hour in UTC. It is 40 °F plus that hour, with a wind of 10 knots. An even hour has 0.01
/// inches of rain, and an odd one a trace.
pub fn table(query: &str) -> String {
    let values = |name: &str| -> Vec<&str> {
        query.split('&').filter_map(|pair| pair.strip_prefix(name)?.strip_prefix('=')).collect()
    };
    assert_eq!([values("tz"), values("format")], [["Etc/UTC"], ["comma"]]);
    let [start, end] = ["sts", "ets"].map(|name| values(name)[0].parse::<Timestamp>().unwrap());
    let mut text = format!("#DEBUG: Format Typ    -> comma\nstation,valid,{}\n", values("data").join(","));
    for time in (start + 51.minutes()).series(1.hour()).take_while(|&time| time < end) {
        let hour = time.as_second() / 3600 % 24;
        let cell = |name: &&str| match *name {
            "tmpf" => format!("{}.00", 40 + hour),
            "sknt" => "10.00".into(),
            "p01i" => if hour % 2 == 0 { "0.01" } else { "T" }.into(),
            _ => "M".into(),
        };
        let cells = values("data").iter().map(cell).collect::<Vec<_>>().join(",");
        for station in values("station").into_iter().filter(|it| STATIONS.contains(it)) {
            text += &format!("{station},{},{cells}\n", time.strftime("%F %H:%M"));
        }
    }
    text
}
