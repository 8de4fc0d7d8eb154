//! What every part of a run on Hadoop looks at.

use std::collections::BTreeMap;

use flights::Source;

use super::inputs::{self, Remote};
use crate::backend::{HadoopOptions, OpenInput};
use crate::plan::Plan;

/// It does not change while the run lasts.
#[derive(Clone, Copy)]
pub struct RunContext<'a> {
    pub plan: &'a Plan,
    pub input: &'a OpenInput,
    pub options: &'a HadoopOptions,
    /// By their numbers, the sources that lie on the cluster.
    pub remotes: &'a BTreeMap<usize, Remote>,
}

impl RunContext<'_> {
    pub fn remote_bytes(&self) -> u64 {
        inputs::bytes(self.remotes.values())
    }

    pub fn sources(&self) -> impl Iterator<Item = (&Source, Option<&Remote>)> {
        self.input.sources.iter().enumerate().map(|(number, source)| (source, self.remotes.get(&number)))
    }
}
