//! What the black-box tests share: a scratch folder in which shell lines run with our binaries on PATH.

mod manual;

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

pub use manual::{TUTORIAL, examples, tutorial_step};
use tempfile::TempDir;

pub const FLIGHTS: &str = "data/nycflights13/flights.csv.gz";
pub const LOOKUPS: &str =
    "--lookup data/nycflights13/weather.csv.gz --lookup data/nycflights13/planes.csv.gz";

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// FLIGHTMR_BIN, or the folder that cargo builds binaries into.
pub fn binaries() -> PathBuf {
    let built = || std::env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
    std::env::var_os("FLIGHTMR_BIN").map_or_else(built, PathBuf::from)
}

/// The first week of nycflights13 and every 200th flight after it, with made-up causes of delay and taxi times. Every
/// 17th goes the other way, so that one can change planes in New York. Last come a flight that is always late, and a bad day.
pub static SAMPLE: LazyLock<String> = LazyLock::new(|| {
    let mut year = String::new();
    flate2::read::GzDecoder::new(fs::File::open(root().join(FLIGHTS)).unwrap())
        .read_to_string(&mut year)
        .unwrap();
    let row = |(at, line): (usize, &str)| match at {
        0 => format!(
            "{line},taxi_out,carrier_delay,weather_delay,nas_delay,security_delay,late_aircraft_delay\n"
        ),
        _ => {
            let mut cells: Vec<&str> = line.split(',').collect();
            if at % 17 == 16 {
                cells.swap(12, 13);
            }
            let taxi = if at % 900 == 0 { 200 + at % 13 } else { 15 };
            format!("{},{taxi},{},{},{},0,\n", cells.join(","), at % 7, at % 3, at % 11)
        }
    };
    let late = |(day, hour): (u32, u32)| {
        let [left, due, landed, utc] = [1, 2, 3, 5].map(|later| hour + later);
        let times = format!("2013,1,{day},{left}30,{hour}00,90,{landed}30,{due}00,90");
        format!(
            "{times},UA,9{hour:03},N{hour}UA,EWR,CLE,70,404,{hour},0,2013-01-{day}T{utc:02}:00:00Z,20,90,0,0,0,\n"
        )
    };
    let troubles = (10..22).map(|day| (day, 6)).chain((7..19).map(|hour| (25, hour))).map(late);
    year.lines().enumerate().filter(|(at, _)| *at < 6000 || at % 200 == 0).map(row).chain(troubles).collect()
});

pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

/// A folder that has `data`, `hdfs-scripts` and an empty TMPDIR.
pub struct Sandbox(TempDir);

impl Default for Sandbox {
    fn default() -> Self {
        let sandbox = Self(TempDir::new().unwrap());
        for name in ["data", "hdfs-scripts", "tests"] {
            std::os::unix::fs::symlink(root().join(name), sandbox.path(name)).unwrap();
        }
        fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox
    }
}

impl Sandbox {
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::default();
        sandbox.write(name, content);
        sandbox
    }

    /// It has `sample.csv`; the same rows cut in two as `in/a.csv` and `in/b.csv`, whose columns are in
    /// reverse order; and `features.csv` with its `model.json`.
    pub fn sampled() -> Self {
        let sandbox = Self::with("sample.csv", &*SAMPLE);
        let lines: Vec<&str> = SAMPLE.lines().collect();
        let reversed = |line: &&str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
        sandbox.write("in/a.csv", lines[..5000].join("\n"));
        sandbox.write("in/b.csv", lines[..1].iter().chain(&lines[5000..]).map(reversed).collect::<String>());
        sandbox.ok(&format!("flightmr run features sample.csv {LOOKUPS} -o features.csv"));
        sandbox.ok("flightmr train features.csv --trees 20 --model model.json");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, script: &str) -> Command {
        let mut command = Command::new("bash");
        let path = format!("{}:{}", binaries().display(), std::env::var("PATH").unwrap());
        command.args(["-e", "-o", "pipefail", "-c", script]).current_dir(self.0.path());
        command.env("PATH", path).env("TMPDIR", self.path("tmp"));
        command
    }

    pub fn run(&self, script: &str) -> Ran {
        let output = assert_cmd::Command::from_std(self.command(script))
            .timeout(Duration::from_secs(900))
            .output()
            .unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Ran { code: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn succeeds(&self, script: &str) -> Ran {
        let ran = self.run(script);
        assert_eq!(ran.code, 0, "{script}\n{}\n{}", ran.out, ran.err);
        ran
    }

    /// Its standard output.
    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.succeeds(script).out
    }

    #[track_caller]
    pub fn fails(&self, script: &str, code: i32, saying: &[&str]) {
        let ran = self.run(script);
        assert_eq!(ran.code, code, "{script}\n{}", ran.err);
        assert_says(&ran.err, saying);
    }

    /// The rows of a CSV result, without its header.
    #[track_caller]
    pub fn rows(&self, script: &str) -> Vec<Vec<String>> {
        parse_csv(&self.ok(script))
    }

    /// The most kilobytes that a command has resident. It may open 256 files, and must print nothing.
    pub fn peak_memory(&self, command: &str) -> u64 {
        let measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // (1024 if sys.platform == \"darwin\" else 1))";
        self.ok(&format!("ulimit -n 256; python3 -c '{measure}' {command}")).trim().parse().unwrap()
    }
}

/// The words after `flightmr run` that run an analysis in a [`Sandbox::sampled`] folder.
pub fn call_of(analysis: &str) -> String {
    match analysis {
        "predict" | "evaluate" => format!("{analysis} features.csv --model model.json"),
        "weather" | "features" => format!("{analysis} in {LOOKUPS}"),
        "stats" => "stats in --by month,origin --column air_time --column arr_delay".into(),
        "connections" | "paths" => format!("{analysis} in --origin ATL --dest MCO"),
        "count" => "count in --by 'origin,distance // 1000'".into(),
        _ => format!("{analysis} in"),
    }
}

/// For cases that are found at run time, or share a server that is slow to start. Each runs whatever became of the
/// others, and every one that failed is named.
#[track_caller]
pub fn each_case<T: std::fmt::Debug>(cases: impl IntoIterator<Item = T>, test: impl Fn(&T)) {
    let fails = |case: &T| std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| test(case))).is_err();
    let (failed, passed): (Vec<T>, Vec<T>) = cases.into_iter().partition(fails);
    assert!(failed.is_empty(), "{} passed, and these failed: {failed:#?}", passed.len());
    assert!(!passed.is_empty(), "there is no case");
}

pub fn parse_csv(text: &str) -> Vec<Vec<String>> {
    csv::Reader::from_reader(text.as_bytes())
        .records()
        .map(|record| record.unwrap().iter().map(str::to_owned).collect())
        .collect()
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// `expected` is cells between bars. A number has to match in the decimals that it shows, and `_` is any cell.
#[track_caller]
pub fn assert_row(row: &[String], expected: &str) {
    let matches = |(cell, wanted): (&String, &str)| match (
        cell.parse::<f64>(),
        wanted.parse::<f64>(),
        wanted.split_once('.'),
    ) {
        (Ok(value), Ok(number), Some((_, decimals))) => {
            (value - number).abs() <= 0.501 * 0.1_f64.powi(decimals.len() as i32)
        }
        _ => wanted == "_" || cell == wanted,
    };
    assert!(
        row.len() == expected.split('|').count() && row.iter().zip(expected.split('|')).all(matches),
        "{row:?} is not {expected}"
    );
}

#[track_caller]
pub fn assert_rows(rows: &[Vec<String>], expected: &[&str]) {
    assert_eq!(rows.len(), expected.len(), "{rows:?}");
    rows.iter().zip(expected).for_each(|(row, expected)| assert_row(row, expected));
}

#[track_caller]
pub fn wait_for(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// A program in the background, killed when this is dropped.
pub struct Background(pub std::process::Child);

impl Background {
    pub fn start(sandbox: &Sandbox, program: &str) -> Self {
        Self(sandbox.command(&format!("exec {program}")).spawn().unwrap())
    }

    /// Sends a signal and waits for the end.
    pub fn stop(mut self, signal: &str) -> std::process::ExitStatus {
        assert!(
            Command::new("kill").args(["-s", signal, &self.0.id().to_string()]).status().unwrap().success()
        );
        self.0.wait().unwrap()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
