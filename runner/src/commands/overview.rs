//! The analyses as `--help` shows them: under the questions that they answer, and each with an example.

use clap::builder::StyledStr;
use clap::builder::styling::Styles;
use flightmr::CATALOG;

/// Each analysis has the options of its example.
const QUESTIONS: &[(&str, &[(&str, &str)])] = &[
    (
        "How late are flights?",
        &[
            ("on-time", "--by airline --top 5"),
            ("avg-delay", "--by route --min-flights 100 --top 10"),
            ("delay-count", "--by origin --min-delay 15"),
            ("late-rate", "--by month --min-delay 15"),
            ("percentiles", "--by origin --percentile 50,99"),
            ("cancellations", "--by month"),
        ],
    ),
    (
        "Which airline or flight should I take?",
        &[
            ("compare", "--origin JFK --dest LAX"),
            ("flight", "--flight 'B6 1' --alternatives"),
            ("adjusted", "--ascending"),
            ("best-airlines", "--top 5"),
            ("connections", "--origin ATL --dest MCO"),
            ("paths", "--origin ATL --dest MCO"),
        ],
    ),
    (
        "What went wrong, and why?",
        &[
            ("causes", "--by month"),
            ("disruptions", "--top 3"),
            ("chronic", "--sort months_in_row"),
            ("tarmac", "--over 120"),
            ("propagation", "--by hour"),
            ("weather", "--lookup weather.csv"),
        ],
    ),
    (
        "Which airports hold the network together?",
        &[
            ("degrees", "--top 10"),
            ("pagerank", "--top 10"),
            ("betweenness", "--top 10"),
            ("eigenvector", "--top 10"),
            ("triangles", "--total"),
            ("cores", "--top 10"),
        ],
    ),
    (
        "Will a flight be late?",
        &[
            ("predict", "--model model.json -o forecast.csv"),
            ("evaluate", "--model model.json --by month"),
            ("features", "-o features.csv"),
        ],
    ),
    (
        "What is in these files?",
        &[
            ("count", "--by year,month"),
            ("stats", "--by origin --column air_time"),
            ("profile", "--core"),
            ("prepare", "--origin JFK -o jfk.parquet"),
        ],
    ),
];

pub fn analyses() -> StyledStr {
    let styles = Styles::default();
    let (heading, literal) = (styles.get_header(), styles.get_literal());
    let width = CATALOG.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let mut text = String::new();
    for (question, analyses) in QUESTIONS {
        text += &format!("{heading}{question}{heading:#}\n");
        for entry in analyses.iter().filter_map(|(name, _)| CATALOG.iter().find(|entry| entry.name == *name))
        {
            text += &format!("  {literal}{:width$}{literal:#}  {}\n", entry.name, entry.about);
        }
        text += "\n";
    }
    (text + "`flightmr run ANALYSIS --help` gives an example of one, and its options.").into()
}

pub fn example(name: &str) -> String {
    let mut all = QUESTIONS.iter().flat_map(|(_, analyses)| *analyses);
    let options = all.find(|(own, _)| *own == name).map_or("", |(_, options)| options);
    format!("Example: flightmr run {name} flights/ {options}")
}
