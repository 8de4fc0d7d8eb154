//! What a download leaves in place of the data when it fails.

/// The start of each, in lower case, and what it is.
const STARTS: [(&str, &str); 10] = [
    ("<!doctype html", "a web page"),
    ("<html", "a web page"),
    ("<head", "a web page"),
    ("<body", "a web page"),
    ("<!--", "a web page"),
    ("<?xml", "XML, such as a server's error page"),
    ("<error", "a server's error page"),
    ("version https://git-lfs", "a Git LFS pointer, whose file `git lfs pull` fetches"),
    ("/annex/objects/", "a git-annex pointer, whose file `git annex get` fetches"),
    ("<", "a web page or other markup"),
];
const MESSAGES: [&str; 7] =
    ["not found", "forbidden", "denied", "unauthorized", "too many requests", "unavailable", "bad gateway"];
const MAX_MESSAGE_BYTES: usize = 500;

/// With what the file is.
#[derive(Debug, thiserror::Error)]
#[error("the file is {0}. If a download failed, fetch it again or remove it")]
pub struct FailedDownload(pub &'static str);

impl FailedDownload {
    pub(super) const EMPTY: Self = Self("empty");
    pub(super) const UNFINISHED: Self = Self("unfinished, as its name says");

    /// `text` is a file's start, without a byte order mark or blank lines.
    pub fn of(text: &[u8]) -> Option<Self> {
        let start = String::from_utf8_lossy(&text[..text.len().min(MAX_MESSAGE_BYTES)]).to_lowercase();
        // A header may start with `<date>`, but closes no tag.
        let is_it = |mark: &str| start.starts_with(mark) && (mark != "<" || start.contains("</"));
        let is_one_line = text.len() < MAX_MESSAGE_BYTES && start.trim_end().lines().count() == 1;
        let is_message = is_one_line && MESSAGES.iter().any(|words| start.contains(words));
        let found = STARTS.iter().find(|(mark, _)| is_it(mark)).map(|(_, what)| *what);
        found.or(is_message.then_some("a server's error message")).map(Self)
    }
}
