//! `flightmr streaming`: the command line and the behaviour of `hadoop jar hadoop-streaming.jar`, on the engine.

mod aggregate;
mod arguments;
mod conf;
mod environment;
mod format;
mod input;
mod job;
mod paths;
mod process;
mod program;
mod properties;
mod reporter;
mod rules;
mod shipped;
mod support;

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail};

use self::arguments::Arguments;
use self::format::Format;
use self::job::StreamingJob;
use self::paths::local_path;
use self::properties::Properties;
use crate::cleanup::{Scratch, watch_signals};
use crate::codec::Codec;
use crate::{Resources, cores, part_files, size, tasks};

/// What `-help` prints.
pub const HELP: &str = "\
Runs a mapper and a reducer in any language as `hadoop jar hadoop-streaming.jar` would, on this machine.

Example: flightmr streaming -files mapper.py,reducer.py -input flights.csv -output counts \\
           -mapper 'python3 mapper.py' -reducer 'python3 reducer.py'

Usage: flightmr streaming [GENERIC OPTIONS] -input PATH -output FOLDER [OPTIONS]

Generic options, which come first:
  -D NAME=VALUE           a Hadoop property, under its old or new name, or one of ours:
                            flightmr.memory=256M   flightmr.threads=N
                            flightmr.tmp.dir=DIR   flightmr.keep.dir=DIR (keeps intermediate files)
  -conf FILE.xml          properties from a file; -D wins over it
  -libjars A.jar,B.jar    accepted, but their classes cannot be used
  -files A,B#ALIAS        files for each task's working folder
  -archives A.tgz#ALIAS   archives to unpack there

Options:
  -input PATH...          files, folders or globs; .gz, .bz2 and .deflate are unpacked
  -output FOLDER          must not exist
  -inputformat CLASS      TextInputFormat, KeyValueTextInputFormat or
                            org.apache.hadoop.mapred.lib.NLineInputFormat
  -mapper COMMAND         run without a shell, as are the combiner and the reducer. Each may be left
                            out, or be org.apache.hadoop.mapred.lib.IdentityMapper or IdentityReducer
  -combiner COMMAND
  -reducer COMMAND        or NONE, or aggregate
  -numReduceTasks N
  -partitioner org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner
  -cmdenv NAME=VALUE
  -file FILE              as -files, for one file
  -lazyOutput             write no empty part files

Exit codes are Hadoop's: 1 for a wrong call or a failed job, 5 for missing input or existing output.";

/// Hadoop exits with 5 for these.
#[derive(Debug)]
struct NotSubmitted;

impl std::fmt::Display for NotSubmitted {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("the job was not started")
    }
}

/// Runs the job that `words` describe, reports on standard error, and gives the exit code that Hadoop would.
pub fn main(words: Vec<String>) -> ExitCode {
    if words.iter().any(|word| ["-help", "--help", "-info"].contains(&word.as_str())) {
        println!("{HELP}");
        return ExitCode::SUCCESS;
    }
    watch_signals();
    let result = Arguments::parse(words)
        .map_err(|error| anyhow!("{error:#}\nSee flightmr streaming -help"))
        .and_then(run);
    let not_submitted = result.as_ref().is_err_and(anyhow::Error::is::<NotSubmitted>);
    let code = mapreduce::exit_code("flightmr streaming", result);
    if not_submitted { ExitCode::from(5) } else { code }
}

fn output_codec(properties: &Properties) -> Result<Option<Codec>> {
    const PACKAGE: &str = "org.apache.hadoop.io.compress.";
    if !properties.flag("mapreduce.output.fileoutputformat.compress", false) {
        return Ok(None);
    }
    let Some(class) = properties.get("mapreduce.output.fileoutputformat.compress.codec") else {
        return Ok(Some(Codec::Deflate));
    };
    match class.trim().strip_prefix(PACKAGE) {
        Some("GzipCodec") => Ok(Some(Codec::Gzip)),
        Some("DefaultCodec" | "DeflateCodec") => Ok(Some(Codec::Deflate)),
        Some("BZip2Codec") => Ok(Some(Codec::Bzip2)),
        _ => bail!("the codec {class} is not supported. {PACKAGE}GzipCodec, DefaultCodec and BZip2Codec are"),
    }
}

fn run(arguments: Arguments) -> Result<()> {
    let properties = &arguments.properties;
    let output = std::path::absolute(local_path(&arguments.output)?)?;
    let (format, codec) = (Format::of(&arguments)?, output_codec(properties)?);
    let is_free = || {
        if output.symlink_metadata().is_ok() {
            Err(anyhow!("the output folder {} already exists", output.display()))
        } else {
            Ok(())
        }
    };
    is_free().context(NotSubmitted)?;
    let splits = input::splits(&arguments.inputs, format, properties).context(NotSubmitted)?;
    let memory = size::parse(properties.text("flightmr.memory", "256M"))
        .map_err(|error| anyhow!("flightmr.memory: {error}"))?;
    let threads = properties.number("flightmr.threads", cores())?.max(1);
    let scratch = Scratch::within(
        &properties.get("flightmr.tmp.dir").map_or_else(std::env::temp_dir, PathBuf::from),
        "flightmr-",
    )?;

    // The output appears in one step, by renaming, so it is never there in part.
    let parent = output.parent().context("the output cannot be the root folder")?;
    fs::create_dir_all(parent).with_context(|| parent.display().to_string()).context(NotSubmitted)?;
    let staging = Scratch::within(parent, "_temporary-").context(NotSubmitted)?;
    let parts = staging.path().join("output");
    fs::create_dir(&parts)?;

    let job = StreamingJob::new(&arguments, format, splits, scratch.path(), &parts)?;
    let ran = tasks::run(&job, &job.rules, &Resources { threads, memory, temp: scratch.path() }, &parts);
    let spills = ran.map_err(|error| job.first_failure().unwrap_or(error))?;
    if arguments.lazy_output {
        part_files(&parts)?
            .iter()
            .filter(|part| part.metadata().is_ok_and(|metadata| metadata.len() == 0))
            .try_for_each(fs::remove_file)?;
    }
    if let Some(codec) = codec {
        let texts = part_files(&parts)?;
        tasks::in_parallel(texts.len(), threads, |_, number| {
            let (text, packed) = (&texts[number], texts[number].with_extension(codec.ending()));
            codec
                .encode(File::open(text)?, &mut File::create(packed)?)
                .context("cannot compress the output")?;
            Ok(fs::remove_file(text)?)
        })?;
    }
    if properties.flag("mapreduce.fileoutputcommitter.marksuccessfuljobs", true) {
        fs::write(parts.join("_SUCCESS"), "")?;
    }
    is_free()?;
    fs::rename(&parts, &output).with_context(|| format!("cannot write {}", output.display()))?;
    job.print_counters(spills);
    mapreduce::say!("Output directory: {}", arguments.output);
    Ok(())
}
