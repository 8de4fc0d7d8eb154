//! What every task of a query is given.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use crate::expr::{Comparison, Expr};
use crate::tree::{Field, Grouping, JoinKey, JoinKind, Sort, TableFiles, Window};
use crate::value::{Column, Type, Value};

/// A number that grows through the input, however it is split. The columns of fields follow it.
pub const POSITION: Column = Column(1 << 30, Type::Integer);

/// The number of equal rows that a row stands for. Only a scan gives it, and only to a stage that groups.
pub const WEIGHT: Column = Column(POSITION.0 - 2, Type::Integer);

/// The file beside the plan that holds a stage's rows. Stages count from 0.
pub fn result_name(stage: usize) -> String {
    format!("rows-{}", stage + 1)
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Plan {
    version: u32,
    pub scan: Scan,
    /// Each needs only earlier ones. The last gives the result.
    pub stages: Vec<Stage>,
}

/// How flights are read. Every stage reads them so, and so all agree on which rows are bad.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Scan {
    pub fields: Vec<(Column, Field)>,
    /// A row that fails one of them is of no use to any stage.
    pub filters: Vec<Expr>,
    /// What is needed of the rows that pass.
    pub kept: Vec<Column>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Stage {
    pub input: Input,
    /// None if there is no reducer.
    pub exchange: Option<Exchange>,
    /// What the reducer does with the exchange's rows.
    pub steps: Vec<Step>,
    pub output: Output,
    /// Several reducers can share it, by the key up to its comma.
    pub is_parallel: bool,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Input {
    /// Each row goes through each list of steps. For a join, those of the left side come first.
    Flights {
        branches: Vec<Vec<Step>>,
        left: usize,
    },
    /// The records that this stage wrote.
    Stage(usize),
    Nothing,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Output {
    /// For a later stage to read whole.
    Rows(Vec<Column>),
    /// For a later stage to shuffle.
    Records(Exchange),
    /// For the user.
    Cells(Vec<Column>),
}

/// An operator that turns rows into records, needs them sorted, and turns them into rows again.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Exchange {
    Group(Grouping),
    /// With the columns that pass through.
    Window(Window, Vec<Column>),
    Sort(Sort, Vec<Column>),
    Join(Join),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Join {
    pub kind: JoinKind,
    pub keys: Vec<JoinKey>,
    /// What else a pair of rows has to meet.
    pub condition: Option<Expr>,
    /// Of an ASOF join: its inequality, which the condition has too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub as_of: Option<(Comparison, Box<[Expr; 2]>)>,
    /// The keys are the tests of a mark, so a NULL among them can make the mark NULL.
    pub keys_are_tests: bool,
    /// What it reads of the left side and of the right.
    pub columns: [Vec<Column>; 2],
    pub kept: Vec<Column>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// With the columns that it keeps.
    Filter(Expr, Vec<Column>),
    Compute(Vec<(Column, Expr)>),
    /// The flow is the right side.
    Join(Join, Flow),
    /// Within one task, which has all the rows.
    Exchange(Exchange),
    Append(Flow),
}

/// Rows that any task can get by itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flow {
    pub source: Source,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    /// A column without a field is the row's position.
    Table(TableFiles, Vec<(Column, Option<Field>)>),
    Values(Vec<Column>, Vec<Vec<Value>>),
    Stage(usize, Vec<Column>),
}

impl Step {
    /// Whether what becomes of a row depends on that row alone.
    pub fn is_row_by_row(&self) -> bool {
        matches!(self, Self::Filter(..) | Self::Compute(_))
    }
}

impl Plan {
    const VERSION: u32 = 2;

    pub fn new(scan: Scan, stages: Vec<Stage>) -> Self {
        Self { version: Self::VERSION, scan, stages }
    }

    pub(crate) fn read(path: &Path) -> Result<Self> {
        let text = std::io::read_to_string(mapreduce::open_side_file(path)?)?;
        ensure!(
            text.starts_with(&format!("{{\"version\":{},", Self::VERSION)),
            "it is no plan of this version of flightmr"
        );
        let mut json = serde_json::Deserializer::from_str(&text);
        json.disable_recursion_limit();
        Ok(Self::deserialize(&mut json)?)
    }

    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?)
    }
}

impl Stage {
    /// What its tasks read besides their input.
    pub fn sources(&self) -> Vec<&Source> {
        fn within(step: &Step) -> Vec<&Source> {
            let (Step::Join(_, flow) | Step::Append(flow)) = step else { return Vec::new() };
            [&flow.source].into_iter().chain(flow.steps.iter().flat_map(within)).collect()
        }
        let branches = if let Input::Flights { branches, .. } = &self.input { &branches[..] } else { &[] };
        branches.iter().flatten().chain(&self.steps).flat_map(within).collect()
    }
}
