//! A streaming job as the engine runs it: each task is a program in a working folder of its own.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use mapreduce::output::Guard;

use super::arguments::{Arguments, split_command};
use super::format::Format;
use super::input::Split;
use super::process::Supervision;
use super::properties::Properties;
use super::reporter::{Counters, Reporter};
use super::rules::{fields, is_aggregate, rules};
use super::shipped::{self, Shipped};
use super::{aggregate, environment, program};
use crate::lines::Lines;
use crate::{Fields, Job, Rules};

/// The first task that fails cancels the others, and is the one that is reported.
pub struct StreamingJob<'a> {
    arguments: &'a Arguments,
    /// With what Hadoop adds for the whole job.
    properties: Properties,
    pub rules: Rules,
    format: Format,
    splits: Vec<Split>,
    /// For the files that are kept.
    guard: Mutex<Guard>,
    order_warning: Once,
    shipped: Shipped,
    temp: &'a Path,
    timeout: Option<Duration>,
    max_counters: usize,
    counters: Mutex<Counters>,
    failure: Mutex<Option<anyhow::Error>>,
    cancelled: AtomicBool,
}

#[derive(Clone, Copy)]
enum Task {
    Map(usize),
    Reduce(usize),
}

impl<'a> StreamingJob<'a> {
    pub fn new(
        arguments: &'a Arguments,
        format: Format,
        splits: Vec<Split>,
        temp: &'a Path,
        output: &Path,
    ) -> Result<Self> {
        let (mut properties, rules) = (arguments.properties.clone(), rules(arguments, format)?);
        for (name, value) in [
            ("mapreduce.job.id", format!("job_local{}_0001", std::process::id())),
            ("mapreduce.job.maps", splits.len().to_string()),
            ("mapreduce.job.reduces", rules.reducers.to_string()),
            ("mapreduce.task.output.dir", format!("file:{}", output.display())),
            (
                "mapreduce.output.fileoutputformat.outputdir",
                format!(
                    "file:{}",
                    std::path::absolute(super::paths::local_path(&arguments.output)?)?.display()
                ),
            ),
        ] {
            properties.set(name, &value);
        }
        if let Some(folder) = properties.get("flightmr.keep.dir") {
            fs::create_dir_all(folder).with_context(|| format!("flightmr.keep.dir: {folder}"))?;
        }
        Ok(Self {
            timeout: Some(Duration::from_millis(properties.number("mapreduce.task.timeout", 600_000)?))
                .filter(|timeout| !timeout.is_zero()),
            max_counters: properties.number("mapreduce.job.counters.max", 120)?,
            shipped: Shipped::new(arguments, temp)?,
            guard: Mutex::new(Guard::new(
                splits.iter().map(|split| split.path.clone()).chain(shipped::sources(arguments)),
            )?),
            order_warning: Once::new(),
            format,
            arguments,
            properties,
            rules,
            splits,
            temp,
            counters: Mutex::default(),
            failure: Mutex::default(),
            cancelled: AtomicBool::new(false),
        })
    }

    /// The failure that made the other tasks stop.
    pub fn first_failure(&self) -> Option<anyhow::Error> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn print_counters(&self, spills: u64) {
        let own = [
            ("Launched map tasks", self.splits.len() as i64),
            ("Launched reduce tasks", self.rules.reducers as i64),
            ("Spills", spills as i64),
        ];
        let mut counters = self.counters.lock().unwrap_or_else(PoisonError::into_inner).clone();
        counters.extend(own.map(|(name, amount)| (("Job Counters".into(), name.into()), amount)));
        mapreduce::say!("Counters: {}", counters.len());
        for (group, members) in &counters.iter().chunk_by(|((group, _), _)| group) {
            mapreduce::say!("\t{}", group.replace(char::is_control, "?"));
            members.for_each(|((_, name), amount)| {
                mapreduce::say!("\t\t{}={amount}", name.replace(char::is_control, "?"))
            });
        }
    }

    /// Names the task in a failure, and stops the others.
    fn attempt(&self, task: Task, work: impl FnOnce() -> Result<()>) -> Result<()> {
        let Err(error) = work() else { return Ok(()) };
        let context = match task {
            Task::Map(number) => {
                let Split { path, start, length } = &self.splits[number];
                format!("map task {number}, on {}:{start}+{length}, failed", path.display())
            }
            Task::Reduce(number) => format!("reduce task {number}, on partition {number}, failed"),
        };
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error.context(context));
        self.cancelled.store(true, Ordering::Relaxed);
        bail!("a task failed")
    }

    fn environment(&self, task: Task) -> Result<BTreeMap<String, String>> {
        let mut properties = self.properties.clone();
        let (Task::Map(number) | Task::Reduce(number), is_map) = (task, matches!(task, Task::Map(_)));
        let id = format!("local{}_0001_{}_{number:06}", std::process::id(), if is_map { 'm' } else { 'r' });
        properties.set("mapreduce.task.id", &format!("task_{id}"));
        properties.set("mapreduce.task.attempt.id", &format!("attempt_{id}_0"));
        properties.set("mapreduce.task.partition", &number.to_string());
        properties.set("mapreduce.task.ismap", &is_map.to_string());
        if let Some(split) = self.splits.get(number).filter(|_| is_map) {
            properties.set("mapreduce.map.input.file", &format!("file:{}", split.path.display()));
            properties.set("mapreduce.map.input.start", &split.start.to_string());
            properties.set("mapreduce.map.input.length", &split.length.to_string());
        }
        environment::of_task(&properties, if is_map { "map" } else { "reduce" }, &self.arguments.environment)
    }

    /// Runs a program and returns its counters.
    fn run(&self, task: Task, text: &str, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<Counters> {
        let folder = tempfile::TempDir::new_in(self.temp)?;
        let (work, temp) = (folder.path().join("work"), folder.path().join("tmp"));
        [&work, &temp].into_iter().try_for_each(fs::create_dir)?;
        self.shipped.link_into(&work)?;
        let name = match task {
            Task::Map(number) => format!("map {number}"),
            Task::Reduce(number) => format!("reduce {number}"),
        };
        let mut reporter = Reporter::new(
            &name,
            self.properties.text("stream.stderr.reporter.prefix", "reporter:"),
            self.max_counters,
        );
        let exit_must_be_zero = self.properties.flag("stream.non.zero.exit.is.failure", true);
        let supervision =
            Supervision { timeout: self.timeout, exit_must_be_zero, cancelled: &self.cancelled };
        let mut start = || {
            let (words, environment) = (split_command(text), self.environment(task)?);
            let (first, rest) = words.split_first().context("the command is empty")?;
            let packaged =
                self.arguments.packaged.contains(first).then(|| Path::new(first).file_name()).flatten();
            let path = program::find(packaged.map_or(Path::new(first), Path::new), &work)?;
            let mut run = |command: &mut Command| {
                command.args(rest).current_dir(&work).envs(&environment).env("TMPDIR", &temp);
                supervision.run(command, input, out, &mut reporter)
            };
            match run(&mut Command::new(&path)) {
                Err(error) if program::needs_shell(&error) => run(Command::new("/bin/sh").arg(&path)),
                ran => ran,
            }
            .map_err(|error| program::explain(error, &path))
        };
        let ran = start();
        match (ran, reporter.tail()) {
            (Ok(()), _) => Ok(reporter.counters),
            (Err(error), tail) if tail.is_empty() => bail!("`{text}`: {error:#}"),
            (Err(error), tail) => bail!("`{text}`: {error:#}. Its standard error ended with:\n{tail}"),
        }
    }

    fn count(&self, more: Counters) -> Result<()> {
        let mut counters = self.counters.lock().unwrap_or_else(PoisonError::into_inner);
        for (name, amount) in more {
            let total = counters.entry(name).or_default();
            *total = total.wrapping_add(amount);
        }
        ensure!(
            counters.len() <= self.max_counters,
            "there are more than {} counters (mapreduce.job.counters.max)",
            self.max_counters
        );
        Ok(())
    }

    /// A writer that turns a program's lines into those of a part file: key, separator, value.
    fn part_writer<'o>(&self, fields: Fields, out: &'o mut dyn Write) -> impl Write + use<'o> {
        let separator = self.part_separator().as_bytes().to_vec();
        Lines::new(move |line| {
            let (key, value) = fields.split(line);
            let pieces: [&[u8]; 4] = [key, if fields.count == 0 { b"" } else { &separator }, value, b"\n"];
            pieces.iter().try_for_each(|piece| out.write_all(piece))
        })
    }

    fn part_separator(&self) -> &str {
        self.properties.text("mapreduce.output.textoutputformat.separator", "\t")
    }

    /// Keeps what `fill` writes as an intermediate file, and opens it.
    fn keep(&self, path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<File> {
        let destination = self.guard.lock().unwrap_or_else(PoisonError::into_inner).allow_file(path)?;
        let mut out = BufWriter::new(tempfile::tempfile_in(self.temp)?);
        fill(&mut out)?;
        let mut file = out.into_inner()?;
        file.rewind()?;
        destination.write(|out| Ok(io::copy(&mut file, out).map(drop)?))?;
        file.rewind()?;
        Ok(file)
    }

    fn keep_folder(&self) -> Option<&Path> {
        self.properties.get("flightmr.keep.dir").map(Path::new)
    }

    fn map_to(&self, task: usize, out: &mut dyn Write) -> Result<()> {
        let separator = match self.arguments.mapper {
            None => Some(self.rules.map_output.separator.clone()),
            Some(_) if self.properties.flag("stream.map.input.ignoreKey", self.format == Format::Text) => {
                None
            }
            Some(_) => Some(self.properties.text("stream.map.input.field.separator", "\t").into()),
        };
        let mut input = self.splits[task].open(self.format, separator)?;
        let mut run = |out: &mut dyn Write| match &self.arguments.mapper {
            Some(mapper) => self.count(self.run(Task::Map(task), mapper, &mut input, out)?),
            None => Ok(io::copy(&mut input, out).map(drop)?),
        };
        let Some(folder) = self.keep_folder() else { return run(out) };
        Ok(io::copy(&mut self.keep(&folder.join(format!("map-{task:05}.output")), run)?, out).map(drop)?)
    }

    fn reduce_from(&self, partition: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let task = Task::Reduce(partition);
        match &self.arguments.reducer {
            None => Ok(io::copy(input, out).map(drop)?),
            Some(_) if is_aggregate(self.arguments) => aggregate::reduce(input, self.part_separator(), out),
            // Hadoop starts the reducer of an empty partition, but takes neither its output nor its counters.
            Some(reducer) if input.fill_buf()?.is_empty() => {
                self.run(task, reducer, input, &mut io::sink()).map(drop)
            }
            Some(reducer) => self.count(self.run(
                task,
                reducer,
                input,
                &mut self.part_writer(fields(&self.properties, "reduce")?, out),
            )?),
        }
    }
}

impl Job for StreamingJob<'_> {
    fn maps(&self) -> usize {
        self.splits.len()
    }

    fn map(&self, task: usize, out: &mut dyn Write) -> Result<()> {
        self.attempt(Task::Map(task), || {
            if self.rules.reducers == 0 {
                self.map_to(task, &mut self.part_writer(self.rules.map_output.clone(), out))
            } else {
                self.map_to(task, out)
            }
        })
    }

    fn combine(&self, task: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let combiner = self.arguments.combiner.as_deref().unwrap_or("cat");
        self.attempt(Task::Map(task), || self.count(self.run(Task::Map(task), combiner, input, out)?))
    }

    fn combined_out_of_order(&self, task: usize) {
        self.order_warning.call_once(|| {
            mapreduce::say!(
                "warning: the combiner of map task {task} wrote its keys out of order. As in Hadoop, they are not sorted again, so the reducer may see a key in several places"
            )
        });
    }

    fn reduce(&self, partition: usize, input: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        self.attempt(Task::Reduce(partition), || {
            let Some(folder) = self.keep_folder() else { return self.reduce_from(partition, input, out) };
            let path = folder.join(format!("reduce-{partition:05}.input"));
            let kept = self.keep(&path, |kept| Ok(io::copy(input, kept).map(drop)?))?;
            self.reduce_from(partition, &mut BufReader::new(kept), out)
        })
    }
}
