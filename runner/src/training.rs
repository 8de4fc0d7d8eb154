//! Reads the rows that a model is trained on, after the stages that make their features.

use std::io::{BufWriter, Write};
use std::sync::Arc;

use anyhow::{Context, Result};
use engine::cleanup::Scratch;
use engine::uri;
use flights::schema::Lookups;
use mapreduce::{temporary, usage};
use model::Made;
use model::horizon::Horizon;
use model::train::{Examples, Settings};
use table::{DataType, Field, Schema};

use crate::backend::{Backend, OpenInput, Session, Summary};
use crate::plan::{Input, Plan, stages_for_model};

/// The labelled rows, what became of the input, and its look-ups.
pub fn read_examples<'a>(
    input: &Input,
    settings: &'a Settings,
) -> Result<(Examples<'a>, Summary, Arc<Lookups>)> {
    if let Some(path) = input.paths.iter().find(|path| uri::is_remote(path)) {
        return Err(usage(format!(
            "{} is not on this machine, and `train` reads only local files",
            path.display()
        )));
    }
    let backend = Backend::default();
    let mut session = Session::open(input, &backend)?;
    let OpenInput { reader, sources } = &session.input;
    let first = reader.schema_of(&sources.first().context("there is no input")?.dialect)?;
    let made = settings.to_make(&first).map(|it| make(&mut session, input, it.horizon())).transpose()?;
    let OpenInput { reader, sources } = &mut session.input;
    let (examples, mut scan) = Examples::read(reader, sources, settings, made)?;
    let mut summary = Summary::of_scan(reader, sources, &mut scan)?;
    summary.gaps = reader.check_inputs(sources, &scan.days, engine::cores())?;
    Ok((examples, summary, reader.lookups.clone()))
}

fn make(session: &mut Session<'_>, input: &Input, horizon: Option<Horizon>) -> Result<Made> {
    let fields = Made::columns(horizon).map(|name| Field::new(name, DataType::Text)).collect();
    let plan = Plan::of_stages(input.clone(), stages_for_model(horizon), Schema::new(fields, 0, None));
    let (outcome, scratch) = (session.run(&plan)?, Scratch::new()?);
    let path = scratch.path().join("features");
    let write = || {
        let mut file = BufWriter::new(std::fs::File::create(&path)?);
        outcome.table()?.each_text_row(|cells| Ok(writeln!(file, "{}", cells.join("\t"))?))?;
        Ok(file.flush()?)
    };
    write().map_err(temporary::explain)?;
    // The file stays open when its folder has gone.
    Made::load(&path, horizon)
}
