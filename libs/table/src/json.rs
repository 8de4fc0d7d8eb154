//! JSON.

use std::io::Write;

use anyhow::Result;
use mapreduce::key;

use crate::schema::distinct;
use crate::{DataType, Table};

impl Table {
    /// Writes an array with an object for each row. A missing value is null.
    pub fn write_json(&self, out: &mut dyn Write) -> Result<()> {
        let names = distinct(&self.schema().names())
            .into_iter()
            .map(|name| serde_json::Value::from(name).to_string());
        let members: Vec<_> = names.zip(self.columns()?).collect();
        let (mut line, mut before_row) = (Vec::new(), "\n  {");
        write!(out, "[")?;
        self.source.each_known(&mut |cells| {
            line.clear();
            line.extend(std::mem::replace(&mut before_row, ",\n  {").as_bytes());
            for (at, ((name, column), cell)) in members.iter().zip(cells).enumerate() {
                for text in [if at == 0 { "" } else { ", " }, name, ": "] {
                    line.extend(text.as_bytes());
                }
                match cell.map_or(Some("null"), |cell| literal(cell, column.data_type)) {
                    Some(literal) => line.extend(literal.as_bytes()),
                    None => serde_json::to_writer(&mut line, cell)?,
                }
            }
            line.push(b'}');
            Ok(out.write_all(&line)?)
        })?;
        Ok(writeln!(out, "\n]")?)
    }
}

/// The cell as it stands without quotes. None for text, and for a copied form that no JSON number has, such as
/// `0600` or `NA`.
fn literal(cell: &str, data_type: DataType) -> Option<&str> {
    match data_type {
        DataType::Boolean => Some(cell),
        DataType::Integer | DataType::Float => {
            let short =
                if cell.contains('.') { cell.trim_end_matches('0').trim_end_matches('.') } else { cell };
            key::is_number(short).then_some(short)
        }
        DataType::Text | DataType::Date | DataType::Timestamp => None,
    }
}
