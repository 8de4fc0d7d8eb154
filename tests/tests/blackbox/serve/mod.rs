//! `flightmr serve` without a browser. tests/python/test_explorer*.py have the page.

mod answers;
mod client;
mod limits;

const FLIGHTS: &str = "\
date,airline,origin,dest,crs_dep_time,crs_arr_time,dep_delay,arr_delay
2024-01-31,UA,BOS,ORD,2100,2300,35,40
2024-01-31,UA,ORD,SFO,2355,0230,0,-5
2024-02-01,UA,ORD,SFO,0100,0335,2,0
2024-02-01,DL,BOS,SFO,0800,1130,20,25
2024-02-02,DL,BOS,SFO,0800,1130,-4,-10
2024-02-02,AA,SFO,HNL,0900,1230,60,50
";

fn query(question: &str, text: &str) -> String {
    format!("ask/{question}?view=sql&table=query&q={}", client::encoded(text))
}
