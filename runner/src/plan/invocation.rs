//! A mapper or reducer together with its options.

use std::any::TypeId;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use mapreduce::{Options, Program};

use super::to_arguments;

/// Runs on our threads by [`Self::build`], or as a binary by [`Self::words`], to the same effect.
pub struct Invocation<T: ?Sized + 'static> {
    program: &'static Program<T>,
    options: Option<Arc<dyn AnyOptions<T>>>,
}

/// [`Options`] without their type, so that one plan can hold many kinds.
trait AnyOptions<T: ?Sized>: Send + Sync {
    fn build(&self) -> Result<Box<T>>;
    fn arguments(&self) -> Vec<String>;
    fn side_file(&self) -> Option<PathBuf>;
    fn with_side_file(&self, path: PathBuf) -> Arc<dyn AnyOptions<T>>;
    fn kind(&self) -> TypeId;
}

impl<O: Options> AnyOptions<O::Task> for O {
    fn build(&self) -> Result<Box<O::Task>> {
        Options::build(self)
    }

    fn arguments(&self) -> Vec<String> {
        to_arguments(self)
    }

    fn side_file(&self) -> Option<PathBuf> {
        Options::side_file(&mut self.clone()).cloned()
    }

    fn with_side_file(&self, path: PathBuf) -> Arc<dyn AnyOptions<O::Task>> {
        let mut options = self.clone();
        options.set_side_file(path);
        Arc::new(options)
    }

    fn kind(&self) -> TypeId {
        TypeId::of::<O>()
    }
}

impl<T: ?Sized> Invocation<T> {
    /// `options` are those that `program` parses.
    pub fn new(program: &'static Program<T>, options: impl Options<Task = T>) -> Self {
        Self { program, options: Some(Arc::new(options)) }
    }

    pub fn name(&self) -> &'static str {
        self.program.name
    }

    pub fn build(&self) -> Result<Box<T>> {
        self.options.as_ref().map_or_else(|| self.program.parse(&[]), |options| options.build())
    }

    pub fn arguments(&self) -> Vec<String> {
        self.options.as_ref().map(|options| options.arguments()).unwrap_or_default()
    }

    /// The binary's name and its arguments.
    pub fn words(&self) -> Vec<String> {
        [self.name().to_owned()].into_iter().chain(self.arguments()).collect()
    }

    pub fn side_file(&self) -> Option<PathBuf> {
        self.options.as_ref()?.side_file()
    }

    /// It is unchanged if it can read no side file.
    pub fn with_side_file(&self, path: impl Into<PathBuf>) -> Self {
        Self {
            program: self.program,
            options: self.options.as_ref().map(|options| options.with_side_file(path.into())),
        }
    }

    /// Whether the two are built from equal options, though their binaries may have different names.
    pub fn does_the_work_of(&self, other: &Self) -> bool {
        let kinds = self.options.as_ref().zip(other.options.as_ref());
        kinds.is_some_and(|(one, other)| one.kind() == other.kind()) && self.arguments() == other.arguments()
    }
}

/// A program that has no options.
impl<T: ?Sized> From<&'static Program<T>> for Invocation<T> {
    fn from(program: &'static Program<T>) -> Self {
        Self { program, options: None }
    }
}

impl<T: ?Sized> Clone for Invocation<T> {
    fn clone(&self) -> Self {
        Self { program: self.program, options: self.options.clone() }
    }
}
