//! From a job's options and properties to the engine's rules for keys, partitions and order.

use anyhow::{Result, anyhow, bail, ensure};

use super::aggregate;
use super::arguments::{Arguments, is_class};
use super::format::Format;
use super::properties::Properties;
use crate::record::{Fields, KeyFields, MAX_REDUCERS, Rules};

/// How the lines of a mapper (`map`) or of a reducer or combiner (`reduce`) split into key and value.
pub fn fields(properties: &Properties, side: &str) -> Result<Fields> {
    let key_only = properties.get(&format!("stream.{side}.output")) == Some("keyonlytext");
    Ok(Fields {
        separator: properties.text(&format!("stream.{side}.output.field.separator"), "\t").into(),
        count: if key_only {
            0
        } else {
            properties.number(&format!("stream.num.{side}.output.key.fields"), 1_usize)?.max(1)
        },
    })
}

pub fn is_aggregate(arguments: &Arguments) -> bool {
    arguments.reducer.as_ref().is_some_and(|reducer| reducer.eq_ignore_ascii_case("aggregate"))
}

/// Whether records go through the shuffle under their offsets. Without a mapper's command, Hadoop takes the keys'
/// class from elsewhere, and fails the job if the input format gives another.
fn has_number_keys(arguments: &Arguments, format: Format) -> Result<bool> {
    const TEXT: &str = "org.apache.hadoop.io.Text";
    const NUMBER: &str = "org.apache.hadoop.io.LongWritable";
    let properties = &arguments.properties;
    let has_reducer = arguments.reducer.is_some() && !is_aggregate(arguments);
    let declared = (properties.get("stream.map.output").map(|_| TEXT))
        .or(properties.get("mapreduce.map.output.key.class"))
        .or((has_reducer || properties.get("stream.reduce.output").is_some()).then_some(TEXT))
        .or(properties.get("mapreduce.job.output.key.class"))
        .unwrap_or(NUMBER);
    let given = if matches!(format, Format::KeyValue(_)) { TEXT } else { NUMBER };
    ensure!(
        declared.trim() == given,
        "as in Hadoop, there is a type mismatch in the key from map: the job expects {declared}, but without -mapper the keys are {given}. Give -mapper cat, or -D mapreduce.map.output.key.class={given}"
    );
    let needs_text = arguments.combiner.is_some()
        || is_aggregate(arguments)
        || properties.get("mapreduce.job.output.key.comparator.class").is_some();
    ensure!(
        given == TEXT || !needs_text,
        "a combiner, a comparator or aggregate is not supported for keys that are offsets. Give -mapper cat"
    );
    Ok(given == NUMBER)
}

pub fn rules(arguments: &Arguments, format: Format) -> Result<Rules> {
    let properties = &arguments.properties;
    let key_fields = |name: &str, options: &str| match properties
        .text("mapreduce.map.output.key.field.separator", "\t")
        .as_bytes()
    {
        &[separator] => KeyFields::parse(options, separator).map_err(|error| anyhow!("{name}: {error}")),
        _ => bail!(
            "a mapreduce.map.output.key.field.separator of several bytes is not supported: Hadoop miscounts it"
        ),
    };
    let partition_options = match properties.number("num.key.fields.for.partition", 0_usize)? {
        0 => properties.text("mapreduce.partition.keypartitioner.options", "").to_owned(),
        count => format!("-k1,{count}"),
    };
    let comparator = match properties.get("mapreduce.job.output.key.comparator.class") {
        Some(class)
            if ["mapred.lib", "mapreduce.lib.partition"]
                .iter()
                .any(|package| is_class(class, package, "KeyFieldBasedComparator")) =>
        {
            Some(key_fields(
                "the comparator's options",
                properties.text("mapreduce.partition.keycomparator.options", ""),
            )?)
        }
        Some(class) => bail!("the comparator {class} is not supported. Only KeyFieldBasedComparator is"),
        None => None,
    };
    let to_program: Vec<u8> = properties.text("stream.reduce.input.field.separator", "\t").into();
    let reducers = properties.number("mapreduce.job.reduces", 1)?;
    let rules = Rules {
        reducers,
        number_keys: reducers > 0 && arguments.mapper.is_none() && has_number_keys(arguments, format)?,
        map_output: match arguments.mapper {
            Some(_) => fields(properties, "map")?,
            None => Fields { separator: vec![format.separator()], count: 1 },
        },
        combiner_output: arguments
            .combiner
            .as_ref()
            .filter(|_| !is_aggregate(arguments))
            .map(|_| fields(properties, "reduce"))
            .transpose()?,
        reducer_separator: match arguments.reducer {
            None => properties.text("mapreduce.output.textoutputformat.separator", "\t").into(),
            Some(_) if is_aggregate(arguments) => vec![aggregate::SEPARATOR],
            Some(_) => to_program.clone(),
        },
        combiner_separator: to_program,
        partitioner: arguments
            .partitions_by_fields()?
            .then(|| key_fields("the partitioner's options", &partition_options))
            .transpose()?,
        comparator,
    };
    ensure!(rules.reducers <= MAX_REDUCERS, "more than {MAX_REDUCERS} reducers are not supported");
    let key_only =
        rules.map_output.count == 0 || rules.combiner_output.as_ref().is_some_and(|fields| fields.count == 0);
    ensure!(
        rules.reducers == 0 || !key_only,
        "keyonlytext is not supported for lines that go on to a reducer"
    );
    Ok(rules)
}
