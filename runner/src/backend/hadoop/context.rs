//! What every part of a run on Hadoop looks at.

use std::collections::BTreeMap;

use flights::Source;

use super::inputs::Remote;
use crate::backend::{HadoopOptions, OpenInput};
use crate::plan::Plan;

/// It does not change while the run lasts.
pub struct RunContext<'a> {
    pub plan: &'a Plan,
    pub input: &'a OpenInput,
    pub options: &'a HadoopOptions,
    /// By their numbers, the sources that lie on the cluster.
    pub remotes: &'a BTreeMap<usize, Remote>,
}

impl RunContext<'_> {
    pub fn sources(&self) -> impl Iterator<Item = (&Source, Option<&Remote>)> {
        self.input.sources.iter().enumerate().map(|(number, source)| (source, self.remotes.get(&number)))
    }
}
