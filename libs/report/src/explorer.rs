//! The files of the page that `flightmr serve` shows.

macro_rules! asset {
    ($folder:literal, $name:literal, $media_type:literal) => {
        ($name, $media_type, include_str!(concat!("../", $folder, "/", $name)))
    };
}

/// Each path, with its media type and its content.
pub const EXPLORER: &[(&str, &str, &str)] = &[
    ("", "text/html", include_str!("../explorer/index.html")),
    asset!("templates", "page.css", "text/css"),
    asset!("templates", "sort.js", "text/javascript"),
    asset!("explorer", "explorer.css", "text/css"),
    asset!("explorer", "icon.svg", "image/svg+xml"),
    asset!("explorer", "main.js", "text/javascript"),
    asset!("explorer", "address.js", "text/javascript"),
    asset!("explorer", "ask.js", "text/javascript"),
    asset!("explorer", "elements.js", "text/javascript"),
    asset!("explorer", "filters.js", "text/javascript"),
    asset!("explorer", "readings.js", "text/javascript"),
    asset!("explorer", "marks.js", "text/javascript"),
    asset!("explorer", "query.js", "text/javascript"),
    asset!("explorer", "search.js", "text/javascript"),
    asset!("explorer", "sheet.js", "text/javascript"),
];
