// The analyses that can share a scan, each as its mapper and its reducer. report-mapper and report-reducer find
// their `--part`s here. They are in two crates, so each includes this list and takes its own side.
parts! {
    avg_delay::PROGRAM => summaries::AVG_DELAY,
    rates::DELAY_COUNT => summaries::DELAY_COUNT,
    rates::LATE_RATE => summaries::LATE_RATE,
    stats::PROGRAM => stats::PROGRAM,
    weather::PROGRAM => summaries::WEATHER,
    profile::PROGRAM => profile::PROGRAM,
    percentiles::PROGRAM => percentiles::PROGRAM,
    causes::PROGRAM => summaries::CAUSES,
    cancellations::PROGRAM => summaries::CANCELLATIONS,
    on_time::PROGRAM => summaries::ON_TIME,
    compare::PROGRAM => summaries::COMPARE,
    routes::DEGREES => graph::DEGREES,
    routes::PAGERANK => graph::PAGERANK,
    routes::BETWEENNESS => graph::BETWEENNESS,
    adjusted::PROGRAM => adjusted::PROGRAM,
}
