//! Hadoop's command line, with its oddities: where it and common sense differ, it wins.

use anyhow::{Context, Result, bail, ensure};

use super::conf;
use super::paths::local_path;
use super::properties::Properties;

const KEY_FIELD_PARTITIONER: &str = "KeyFieldBasedPartitioner";

/// A command line that Hadoop would take, and that asks for nothing that we lack.
#[derive(Default)]
pub struct Arguments {
    pub properties: Properties,
    pub inputs: Vec<String>,
    pub output: String,
    pub input_format: Option<String>,
    /// None of these three is there if it passes its records on as they are.
    pub mapper: Option<String>,
    pub combiner: Option<String>,
    pub reducer: Option<String>,
    /// Each `PATH` or `PATH#ALIAS`.
    pub files: Vec<String>,
    pub archives: Vec<String>,
    /// The paths given with `-file`, which a command may name its program by.
    pub packaged: Vec<String>,
    pub environment: Vec<(String, String)>,
    pub lazy_output: bool,
    /// From `-conf`, until they join the other properties.
    defaults: Vec<conf::Property>,
}

/// Whether `given` is one of Hadoop's classes, with its package or without.
pub fn is_class(given: &str, package: &str, name: &str) -> bool {
    given == name || given == format!("org.apache.hadoop.{package}.{name}")
}

impl Arguments {
    pub fn parse(words: Vec<String>) -> Result<Self> {
        let (mut arguments, mut words) = (Self::default(), words.into_iter().peekable());
        let is_generic = |word: &String| {
            word.starts_with("-D")
                || ["-files", "-archives", "-libjars", "-conf", "-fs", "-jt"].contains(&word.as_str())
        };
        while let Some(option) = words.next_if(is_generic) {
            match option.strip_prefix("-D").filter(|joined| !joined.is_empty()) {
                Some(joined) => arguments.generic("-D", joined),
                None => arguments
                    .generic(&option, &words.next().with_context(|| format!("{option} needs a value"))?),
            }?;
        }
        let mut reducers = None;
        while let Some(word) = words.next() {
            ensure!(
                !is_generic(&word),
                "{word} is a generic option, and must come before the streaming options"
            );
            let option = word
                .strip_prefix("--")
                .or_else(|| word.strip_prefix('-'))
                .with_context(|| format!("unexpected argument {word:?}"))?;
            let values: Vec<String> =
                std::iter::from_fn(|| words.next_if(|next| !next.starts_with('-'))).collect();
            match (option, values.as_slice()) {
                ("numReduceTasks", [count]) => reducers = reducers.or(Some(count.clone())),
                _ => arguments.streaming(option, &values)?,
            }
        }
        if arguments.reducer.take_if(|reducer| reducer == "NONE").is_some() {
            reducers = Some("0".into());
        }
        reducers.into_iter().for_each(|count| arguments.properties.set("mapreduce.job.reduces", &count));
        arguments.mapper.take_if(|mapper| is_class(mapper, "mapred.lib", "IdentityMapper"));
        for command in [&mut arguments.combiner, &mut arguments.reducer] {
            command.take_if(|command| is_class(command, "mapred.lib", "IdentityReducer"));
        }
        ensure!(
            !arguments.inputs.is_empty() && !arguments.output.is_empty(),
            "-input and -output are required"
        );
        let commands = [&arguments.mapper, &arguments.combiner, &arguments.reducer];
        if let Some(class) = commands.into_iter().flatten().find(|command| command.starts_with("org.apache."))
        {
            bail!("the Java class {class} is not supported. Give a command");
        }
        arguments.properties.add_defaults(std::mem::take(&mut arguments.defaults));
        arguments.properties.finish(arguments.mapper.is_some())?;
        Ok(arguments)
    }

    fn generic(&mut self, option: &str, value: &str) -> Result<()> {
        let list = || value.split(',').map(str::to_owned).collect();
        match (option, value) {
            ("-D", _) => {
                value.split_once('=').into_iter().for_each(|(name, value)| self.properties.set(name, value))
            }
            ("-files", _) if self.files.is_empty() => self.files = list(),
            ("-archives", _) if self.archives.is_empty() => self.archives = list(),
            ("-files" | "-archives", _) => {
                mapreduce::say!(
                    "warning: as in Hadoop, only the first {option} counts. Join them with commas"
                )
            }
            ("-conf", _) => {
                let read = || conf::parse(&std::fs::read(local_path(value)?)?);
                self.defaults.extend(read().with_context(|| format!("-conf {value}"))?)
            }
            // Jars matter only through a class, and we refuse every class that is not Hadoop's.
            ("-libjars", _) => {
                for jar in value.split(',').filter_map(|jar| local_path(jar.trim_end_matches('*')).ok()) {
                    ensure!(
                        jar.as_os_str().is_empty() || jar.exists(),
                        "-libjars: {} does not exist",
                        jar.display()
                    );
                }
            }
            ("-fs", "local" | "file:///") => {}
            ("-jt", "local") => self.properties.set("mapreduce.framework.name", "local"),
            _ => bail!("{option} {value} is not supported"),
        }
        Ok(())
    }

    /// Of a repeated option with one value, Hadoop takes the first.
    fn streaming(&mut self, option: &str, values: &[String]) -> Result<()> {
        match (option, values) {
            ("input", [_, ..]) => self.inputs.extend_from_slice(values),
            ("output", [value]) if self.output.is_empty() => self.output.clone_from(value),
            ("mapper", [value]) => _ = self.mapper.get_or_insert(value.clone()),
            ("output", [_]) | ("verbose" | "debug", []) => {}
            ("combiner", [value]) => _ = self.combiner.get_or_insert(value.clone()),
            ("reducer", [value]) => _ = self.reducer.get_or_insert(value.clone()),
            ("file", [_, ..]) => self.packaged.extend_from_slice(values),
            ("cacheFile", [value]) => self.files.push(value.clone()),
            ("cacheArchive", [value]) => self.archives.push(value.clone()),
            ("jobconf", [value]) => self.generic("-D", value)?,
            ("lazyOutput", []) => self.lazy_output = true,
            ("cmdenv", [value]) => {
                if value.contains(' ') {
                    mapreduce::say!("warning: as in Hadoop, -cmdenv {value:?} is cut at its first space");
                }
                self.environment.extend(
                    value
                        .split(' ')
                        .filter_map(|pair| pair.split_once('='))
                        .map(|(name, value)| (name.into(), value.into())),
                );
            }
            ("partitioner", [class]) => self.properties.set("mapred.partitioner.class", class),
            ("inputformat", [class]) => _ = self.input_format.get_or_insert(class.clone()),
            ("outputformat", [class]) if is_class(class, "mapred", "TextOutputFormat") => {}
            ("io", [kind]) if kind == "text" => {}
            (
                "inputformat" | "outputformat" | "inputreader" | "io" | "mapdebug" | "reducedebug"
                | "background" | "dfs" | "additionalconfspec",
                _,
            ) => {
                bail!("-{option} {} is not supported", values.join(" "))
            }
            (
                "input" | "output" | "mapper" | "combiner" | "reducer" | "file" | "cmdenv" | "partitioner"
                | "numReduceTasks",
                _,
            ) => {
                bail!(
                    "-{option} takes one value, and got {}. A command with arguments needs quotes",
                    values.len()
                )
            }
            _ => bail!("unknown option -{option}"),
        }
        Ok(())
    }

    /// Whether the job partitions by key fields, where the default is the hash of the whole key.
    pub fn partitions_by_fields(&self) -> Result<bool> {
        match self.properties.get("mapred.partitioner.class") {
            Some(class) if is_class(class, "mapred.lib", KEY_FIELD_PARTITIONER) => Ok(true),
            Some(class) if !is_class(class, "mapred.lib", "HashPartitioner") => {
                bail!(
                    "-partitioner {class} is not supported. Only org.apache.hadoop.mapred.lib.{KEY_FIELD_PARTITIONER} is"
                )
            }
            _ => Ok(false),
        }
    }
}

/// A command's words. There is no shell: only spaces separate, and a quote also ends a word.
pub fn split_command(command: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    for letter in command.chars() {
        match (quote, letter) {
            (None, ' ') => {}
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            _ => {
                word.push(letter);
                continue;
            }
        }
        words.push(std::mem::take(&mut word));
    }
    words.into_iter().chain([word]).filter(|word| !word.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn commands_split_as_in_hadoop() {
        assert_eq!(
            super::split_command(r#"a  --x="a b"c '' "it's" 'open end"#),
            ["a", "--x=", "a b", "c", "it's", "open end"]
        );
    }
}
