//! A run as shell lines, for `--dry-run`.

use anyhow::Result;
use engine::uri::escape_glob;
use itertools::Itertools;
use mapreduce::shell;

use super::client::{Hadoop, IMPATIENCE, on_path};
use super::launch::Launch;
use super::manifest::{INPUT, MANIFEST, stage_name};

/// The files that the lines name are kept. The folder `is_temporary` unless the user named it.
pub fn lines(launch: Launch, is_temporary: bool, hadoop: &Hadoop) -> Result<Vec<String>> {
    let jar = hadoop.streaming_jar()?.display().to_string();
    let on_path = on_path("hadoop").is_some_and(|found| found == hadoop.command);
    let hadoop = if on_path { "hadoop".into() } else { shell::line([hadoop.command.to_string_lossy()]) };
    let fs = |arguments: &[&str]| format!("{hadoop} fs {}", shell::line(arguments));
    let (scratch, folder) = (launch.scratch.keep().display().to_string(), escape_glob(&launch.folder));
    let uploads = [MANIFEST, INPUT]
        .iter()
        .take(launch.uploads.len())
        .map(|name| format!("{scratch}/{name}"))
        .collect_vec();
    let put = ["-put"].into_iter().chain(uploads.iter().map(String::as_str)).chain([folder.as_str()]);
    let mut lines = vec![
        format!("# These lines ship the files in {scratch}. Remove that folder afterwards."),
        fs(&["-mkdir", "-p", &launch.folder]),
    ];
    lines.extend(is_temporary.then(|| fs(&["-chmod", "700", &folder])));
    lines.push(fs(&put.collect_vec()));
    for job in &launch.jobs {
        for (previous, file) in &job.sides {
            lines.push(fs(&[
                "-getmerge",
                &format!("{}/part-*", escape_glob(previous)),
                &file.to_string_lossy(),
            ]));
        }
        let inputs = job.inputs.iter().flat_map(|input| ["-input", input]);
        let options = IMPATIENCE.into_iter().chain(job.options.iter().map(String::as_str)).chain(inputs);
        // A failed job leaves an empty folder, which would make Hadoop refuse the next try.
        lines.push(format!(
            "{hadoop} {} || {{ {}; false; }}",
            shell::line(["jar", &jar].into_iter().chain(options)),
            fs(&["-rmdir", &escape_glob(&job.output)])
        ));
    }
    let [manifest, last] = [MANIFEST, &stage_name(launch.jobs.len())].map(|name| format!("{folder}/{name}"));
    let result = format!("{scratch}/result");
    lines.push(format!(
        "mkdir {result} && {} && flightmr collect {result}",
        fs(&["-get", &manifest, &last, &result])
    ));
    Ok(lines)
}
