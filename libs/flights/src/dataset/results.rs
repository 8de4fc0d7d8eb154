//! The headers of our own results, which often lie beside the flights that they came from.

/// How each header ends. Any keys come before. A black-box test holds this to the catalog.
const ENDINGS: [&str; 33] = [
    "flights,avg_delay",
    "delayed,flights,delayed_pct",
    "late,flights,late_pct",
    "late_pct,flights,destinations",
    "column,count,min,max,mean,stddev",
    "flights,avg_prcp,avg_snow,avg_tmax,avg_awnd",
    "column,type,missing,missing_pct",
    "late,cancelled,diverted,carrier,weather,nas,security,late_aircraft",
    "late_pct,months_in_row",
    "airport,phase,minutes",
    "worst_airport,worst_airport_pct",
    "legs,passed_on_minutes,path",
    "p50,p90,on_time_low,note",
    "carrier,weather,nas,security,late_aircraft,total",
    "cancelled_pct,diverted,carrier,weather,nas,security",
    "turns,late_inbound,passed_on,passed_on_pct",
    "on_time_low,on_time_high,p90,cancelled_pct",
    "flights,avg_delay,effect,low,high",
    "connections,made,made_pct,made_low",
    "path,legs,flights",
    "airport,in,out,total,neighbours",
    "triangles",
    "airport,centrality",
    "airport,pagerank,scaled",
    "airport,betweenness",
    "airport,core,component",
    "metric,value",
    "metric,value,plain_rule",
    "probability,predicted",
    "probability,predicted,p50,p90",
    "other_contributions,baseline",
    "file,line,cause,row",
    "predicted_delays_count,accuracy_percent",
];

/// Whether these are the columns of a result. That of `count` by any key is not told from other totals.
pub fn is_result(columns: &[String]) -> bool {
    let header = format!(",{}", columns.join(","));
    let is_features = header.contains(",SCHED_TURNAROUND,CONCURRENT_FLIGHTS,DEP_DEL15");
    let is_percentile =
        |name: &&String| name.strip_prefix('p').is_some_and(|rest| rest.parse::<f64>().is_ok());
    let percentiles = columns.iter().rev().take_while(is_percentile).count();
    is_features
        || (percentiles > 0 && columns.iter().nth_back(percentiles).is_some_and(|name| name == "flights"))
        || (header.contains(",versus_") && header.ends_with(",change"))
        || columns == ["flights"]
        || ENDINGS.iter().any(|ending| header.ends_with(&format!(",{ending}")))
}
