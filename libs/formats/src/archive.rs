//! The members of a zip archive, which may be a workbook.

use std::io::BufReader;

use anyhow::{Context, Result, bail, ensure};
use flights::open::{Bytes, Checked, Member, Naming, READ_BUFFER, TableLogs};
use zip::{CompressionMethod, ZipArchive};

use crate::workbook;

const REFUSED_METHODS: [(CompressionMethod, &str); 4] = [
    (CompressionMethod::LZMA, "LZMA"),
    (CompressionMethod::XZ, "xz"),
    (CompressionMethod::ZSTD, "zstd"),
    (CompressionMethod::PPMD, "PPMd"),
];

pub fn members(bytes: Bytes) -> Result<Vec<Member>> {
    let open = |bytes: &Bytes| {
        let file = BufReader::with_capacity(READ_BUFFER, bytes.slice()?.context("not a file")?);
        ZipArchive::new(file).context("the zip archive is truncated or damaged")
    };
    let mut archive = open(&bytes)?;
    let names: Vec<String> =
        archive.file_names().map(|name| Ok(name?.into_owned())).collect::<Result<_>>()?;
    if names.iter().any(|name| name == "xl/workbook.xml") {
        return workbook::sheets(&bytes, &mut archive);
    }
    for (marker, format) in [("xl/workbook.bin", "xlsb"), ("mimetype", "OpenDocument (ods)")] {
        ensure!(
            !names.iter().any(|name| name == marker),
            "this is an {format} file, which we do not read. Save it as CSV or xlsx"
        );
    }
    let mut logs = TableLogs::new(|folder: &str| {
        let within = |name: &String| Some(name.strip_prefix(&folder[1..])?.strip_prefix('/')?.to_owned());
        names.iter().filter_map(within).collect()
    });
    let mut members = Vec::new();
    for (index, name) in names.iter().enumerate().filter(|(_, name)| !name.ends_with('/')) {
        let naming = Naming::of_member(name);
        if matches!(naming, Naming::Open(_)) {
            logs.check(&format!("/{name}"))?;
            let member = archive.by_index_raw(index).context("the zip archive is truncated or damaged")?;
            ensure!(!member.encrypted(), "{name} in the zip archive has a password. Unpack it first");
            if let Some((_, method)) =
                REFUSED_METHODS.iter().find(|(method, _)| *method == member.compression())
            {
                bail!(
                    "{name} in the zip archive is packed with {method}, which we do not read. Unpack it first"
                );
            }
        }
        let archive = bytes.clone();
        let text =
            Bytes::opened_by(move |visit| visit(&mut Checked(open(&archive)?.by_index(index)?, "zip")));
        members.push(Member::new(name.clone(), text, "zip", naming));
    }
    members.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    Ok(members)
}
