//! A process for each question. Ending it stops any work at once, and gives all its memory back.
//!
//! A worker reads one line and writes a [`Reply`]. Its standard input stays open for as long as the reply is wanted, so
//! it also ends when the server is killed.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use hyper::StatusCode;
use signal_hook::consts::SIGTERM;
use tokio::sync::Semaphore;

use crate::Reply;

/// Each uses every core. The second lets a click pass a slow query.
const MAX_RUNNING: usize = 2;
const MAX_WAITING: usize = 30;

pub struct Workers {
    program: PathBuf,
    arguments: Vec<OsString>,
    time_limit: Duration,
    running: Arc<Semaphore>,
    admitted: Semaphore,
}

impl Workers {
    /// With these arguments the program has to call [`work`].
    pub fn new(program: PathBuf, arguments: Vec<OsString>, time_limit: Duration) -> Self {
        let (running, admitted) = (Semaphore::new(MAX_RUNNING), Semaphore::new(MAX_RUNNING + MAX_WAITING));
        Self { program, arguments, time_limit, running: Arc::new(running), admitted }
    }

    /// Dropping the future ends the worker.
    pub(crate) async fn ask(&self, question: &str) -> Reply {
        let Ok(_place) = self.admitted.try_acquire() else {
            let reason = format!("{MAX_WAITING} questions are waiting already. Try again");
            return Reply::refusal(StatusCode::SERVICE_UNAVAILABLE, reason);
        };
        let failure = |error| Reply::refusal(StatusCode::INTERNAL_SERVER_ERROR, format!("{error:#}"));
        self.run(question).await.unwrap_or_else(failure)
    }

    async fn run(&self, question: &str) -> Result<Reply> {
        let turn = self.running.clone().acquire_owned().await?;
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut worker =
            command.spawn().with_context(|| format!("cannot start {}", self.program.display()))?;
        let mut lifeline = worker.stdin.take().context("the worker has no input")?;
        // The turn passes on only once the process is gone.
        let ended = tokio::task::spawn_blocking(move || (worker.wait_with_output(), drop(turn)).0);
        // If it has ended already, its own message says why.
        let _ = lifeline.write_all(format!("{question}\n").as_bytes());
        let Ok(ended) = tokio::time::timeout(self.time_limit, ended).await else {
            let reason =
                format!("stopped after {} s. --time-limit allows more", self.time_limit.as_secs_f64());
            return Ok(Reply::refusal(StatusCode::GATEWAY_TIMEOUT, reason));
        };
        let output = ended??;
        Reply::read(output.stdout).filter(|_| output.status.success()).with_context(|| {
            format!("the work failed ({}). {}", output.status, String::from_utf8_lossy(&output.stderr).trim())
        })
    }
}

/// The whole life of a worker. `answer` gets the name of what is asked for, and the query of the address.
pub fn work(answer: impl FnOnce(&str, &str) -> Reply) -> Result<()> {
    let mut question = String::new();
    io::stdin().read_line(&mut question)?;
    std::thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        // As a signal, so that the program can remove its temporary files.
        signal_hook::low_level::raise(SIGTERM)
    });
    let (name, query) = question.trim_end().split_once('?').context("a worker needs its question")?;
    Ok(answer(name, query).write(&mut io::stdout().lock())?)
}
