//! Hadoop's XML files of properties, for `-conf`.

use anyhow::{Context, Result, bail, ensure};
use encoding_rs::{Encoding, UTF_8};
use roxmltree::{Document, Node, ParsingOptions};

/// One entry of a file, with no variable expanded yet.
pub struct Property {
    pub name: String,
    pub value: String,
    /// A later file cannot change it. `-D` can.
    pub is_final: bool,
}

/// The encoding that the XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())
}

pub fn parse(bytes: &[u8]) -> Result<Vec<Property>> {
    let (text, encoding, is_damaged) = declared_encoding(bytes).unwrap_or(UTF_8).decode(bytes);
    ensure!(!is_damaged, "it is not valid {}", encoding.name());
    let document =
        Document::parse_with_options(&text, ParsingOptions { allow_dtd: true, ..Default::default() })?;
    let root = document.root_element();
    ensure!(root.has_tag_name("configuration"), "its root is not <configuration>");
    let mut properties = Vec::new();
    for node in root.descendants().filter(Node::is_element) {
        let line = || format!("line {}", document.text_pos_at(node.range().start).row);
        match node.tag_name().name() {
            "include" => bail!("{}: an include is not supported. Give that file with another -conf", line()),
            "property" => {
                let name =
                    field(node, "name").with_context(|| format!("{}: a property has no name", line()))?;
                let is_final = field(node, "final").is_some_and(|flag| flag == "true");
                // Hadoop takes an empty value for none.
                properties.extend(field(node, "value").map(|value| Property { name, value, is_final }));
            }
            _ => {}
        }
    }
    Ok(properties)
}

/// A child's text, or else an attribute's.
fn field(property: Node<'_, '_>, name: &str) -> Option<String> {
    let child = property.children().rfind(|child| child.has_tag_name(name));
    let text = child.map(|child| {
        child.children().filter(Node::is_text).filter_map(|text| text.text()).collect::<String>()
    });
    text.filter(|text| !text.is_empty()).or_else(|| property.attribute(name).map(str::to_owned))
}
