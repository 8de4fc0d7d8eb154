//! Paths as Hadoop writes them: like URIs, but with nothing escaped.

use std::path::Path;

/// The scheme, the authority and the path of `hdfs://host/a`, `s3a://bucket/a` or `file:/a`.
pub fn split(uri: &str) -> Option<(&str, &str, &str)> {
    let (scheme, rest) = uri.split_once(':').filter(|(_, rest)| rest.starts_with('/'))?;
    let is_scheme = scheme.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    let (authority, path) = rest
        .strip_prefix("//")
        .map_or(("", rest), |rest| rest.split_at(rest.find('/').unwrap_or(rest.len())));
    is_scheme.then_some((scheme, authority, path))
}

/// The same URI with `://`, which is how a task knows where its path starts.
pub fn with_slashes(uri: &str) -> String {
    split(uri)
        .map_or_else(|| uri.to_owned(), |(scheme, authority, path)| format!("{scheme}://{authority}{path}"))
}

/// Whether it is a URI, and no file has that name.
pub fn is_remote(input: &Path) -> bool {
    input.to_str().and_then(split).is_some() && !input.exists()
}

/// The path on this machine that a `file:` URI names.
pub fn local_path(uri: &Path) -> Option<&Path> {
    split(uri.to_str()?).filter(|(scheme, ..)| *scheme == "file").map(|(.., path)| Path::new(path))
}

/// Hadoop reads every path as a glob, and `-input` as a list.
pub fn escape_glob(path: &str) -> String {
    let escaped = |letter: char| match letter {
        ',' => r"{\,}".to_owned(),
        '\\' | '*' | '?' | '[' | ']' | '{' | '}' => format!("\\{letter}"),
        _ => letter.to_string(),
    };
    path.chars().map(escaped).collect()
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::split;

    #[rstest]
    #[case("s3a://bucket/a b/c", ("s3a", "bucket", "/a b/c"))]
    #[case("hdfs://host:8020", ("hdfs", "host:8020", ""))]
    #[case("viewfs:///a", ("viewfs", "", "/a"))]
    #[case("file:/a:/b", ("file", "", "/a:/b"))]
    fn any_scheme_is_taken_with_or_without_an_authority(
        #[case] uri: &str,
        #[case] parts: (&str, &str, &str),
    ) {
        assert_eq!(split(uri), Some(parts));
    }

    #[rstest]
    fn a_colon_alone_makes_no_uri(#[values("a:b", "./a:/b", "/a://b", "12:/b")] path: &str
    ) {
        assert_eq!(split(path), None);
    }
}
