//! Undoes temporary things when their owner is dropped, and after [`watch_signals`] also when a signal ends
//! the process.

use std::collections::BTreeMap;
use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError};
use std::thread::{self, ThreadId};

use anyhow::{Context, Result};
use mapreduce::system::ignores_hang_up;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

type Actions = BTreeMap<u64, Box<dyn FnOnce() + Send>>;

static ACTIONS: Mutex<Actions> = Mutex::new(BTreeMap::new());
/// The thread that is undoing everything after a signal.
static ENDING: OnceLock<ThreadId> = OnceLock::new();

/// Once a signal is ending the process, holds any other thread here, so that it adds nothing to what is being undone.
pub fn halt_if_ending() {
    while ENDING.get().is_some_and(|ending| *ending != thread::current().id()) {
        thread::park();
    }
}

fn actions() -> MutexGuard<'static, Actions> {
    ACTIONS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, a signal that ends the process first undoes everything and removes half-written output.
pub fn watch_signals() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(start_watching);
}

fn start_watching() {
    let watched = [SIGINT, SIGTERM].into_iter().chain((!ignores_hang_up()).then_some(SIGHUP));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(watched) else { return };
    thread::spawn(move || {
        let signal = signals.forever().next().unwrap_or(SIGTERM);
        // The lock stays held, so no other thread can start anything new or finish the process first.
        let mut actions = actions();
        ENDING.get_or_init(|| thread::current().id());
        mapreduce::output::abandon_unfinished();
        std::mem::take(&mut *actions).into_values().rev().for_each(|undo| undo());
        let _ = signal_hook::low_level::emulate_default_handler(signal);
        std::process::exit(128 + signal);
    });
}

/// An action that runs once, when this is dropped or a signal comes, unless it is cancelled.
pub struct Undo(u64);

impl Undo {
    /// Runs `make`, which gives a thing and how to undo it, with no gap in which a signal could miss it.
    pub fn with<T, U: FnOnce() + Send + 'static>(make: impl FnOnce() -> Result<(T, U)>) -> Result<(T, Self)> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let (mut actions, id) = (actions(), NEXT.fetch_add(1, Ordering::Relaxed));
        let (thing, undo) = make()?;
        actions.insert(id, Box::new(undo));
        Ok((thing, Self(id)))
    }

    pub fn new(undo: impl FnOnce() + Send + 'static) -> Result<Self> {
        Ok(Self::with(|| Ok(((), undo)))?.1)
    }

    pub fn cancel(self) {
        actions().remove(&self.0);
    }
}

impl Drop for Undo {
    fn drop(&mut self) {
        let mut actions = actions();
        if let Some(undo) = actions.remove(&self.0) {
            undo();
        }
    }
}

/// A new temporary folder that only its owner can enter. It goes with all that is in it, unless it is kept.
pub struct Scratch {
    path: PathBuf,
    undo: Undo,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        Self::within(&std::env::temp_dir(), "flightmr-")
    }

    pub fn within(parent: &Path, prefix: &str) -> Result<Self> {
        let (path, undo) = Undo::with(|| {
            let folder = tempfile::Builder::new()
                .prefix(prefix)
                .permissions(Permissions::from_mode(0o700))
                .tempdir_in(std::path::absolute(parent)?);
            let path = folder
                .with_context(|| format!("cannot make a temporary folder in {}", parent.display()))?
                .keep();
            // On a signal, other threads may still be adding files.
            Ok((path.clone(), move || {
                _ = (0..20).any(|_| std::fs::remove_dir_all(&path).is_ok() || !path.exists())
            }))
        })?;
        Ok(Self { path, undo })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn keep(self) -> PathBuf {
        self.undo.cancel();
        self.path
    }
}
