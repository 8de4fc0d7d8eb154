//! `flightmr streaming` against the real jar. No case depends on the order of values within a key.

use harness::Sandbox;

use super::{JAR, LOCAL_MODE, on_yarn};

const BY_FIELD: &str = "-partitioner org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner";
const COMPARE: &str = "-D mapreduce.job.output.key.comparator.class=org.apache.hadoop.mapreduce.lib.partition.KeyFieldBasedComparator";
const DOTS: &str = "-D mapreduce.map.output.key.field.separator=.";
const LIB: &str = "org.apache.hadoop.mapred.lib";
const COMPRESS: &str = "-D mapred.output.compress=true";
const CODEC: &str = "-D mapreduce.output.fileoutputformat.compress.codec=org.apache.hadoop.io.compress";
const SMALL_SPLITS: &str = "-D fs.local.block.size=700";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(
        "words",
        "the quick brown fox\njumps over the lazy dog\n\nZürich é the end\n".repeat(40),
    );
    // Each line is its own key, and its fields are text, a signed number, and a distinct number.
    sandbox.write(
        "keys",
        (0..300)
            .map(|n| {
                format!("{}.{}.{n}\n", ["JFK", "é", "LAX", "a b", "ORD"][n % 5], (n * 37 % 101) as i32 - 50)
            })
            .collect::<String>(),
    );
    sandbox.write(
        "odd",
        b"\xef\xbb\xbfbom\r\na\tb\rb\ta\tc\n\tlead\ntrail\t\n\xff\xfe\n\x00\x01z\nc\x01\nc\nno end",
    );
    sandbox.write("folder/a", "one\n");
    sandbox.write("folder/b", "two\nthree\n");
    sandbox.write("folder/_skipped", "no\n");
    sandbox.write("nested/inner/c", "deep\n");
    sandbox.write("empty", "");
    sandbox.write("lib/table", "from the archive\n");
    sandbox.write("p/split.py", "import sys\nfor line in sys.stdin.buffer:\n    for word in line.split():\n        sys.stdout.buffer.write(word + b'\\t1\\n')\n");
    sandbox.write("p/sum.awk", "BEGIN { FS = OFS = \"\\t\" } NR > 1 && $1 != key { print key, n; n = 0 } { key = $1; n += $2 } END { if (NR) print key, n }");
    sandbox.write("p/where.sh", "#!/bin/sh\necho \"${mapreduce_map_input_file##*/} $map_input_start $mapreduce_map_input_length $mapred_task_partition $mapreduce_task_ismap $mapreduce_job_reduces $my_own $GREETING\"\ncat\n");
    let aggregators = [
        "LongValueSum",
        "LongValueMax",
        "longvaluemin",
        "DoubleValueSum",
        "StringValueMax",
        "StringValueMin",
        "UniqValueCount",
        "ValueHistogram",
    ];
    let prints: String =
        aggregators.iter().map(|kind| format!("print \"{kind}:\" $1 \"\\t\" $2 % 7;")).collect();
    sandbox.write("p/aggregate.awk", format!("BEGIN {{ FS = \".\" }} {{ {prints} print \"DoubleValueSum:large\\t1e6\"; print \"DoubleValueSum:small\" $3 \"\\t0.0001\" }}"));
    sandbox.write("p/bare.sh", "echo \"$1\"\ntr a-z A-Z\n");
    sandbox.write("p/crlf.sh", "#!/bin/sh\r\ncat\r\n");
    sandbox.write("pairs", "b,1\ta\na,2,3\nno value\n,empty\nc\tx,4\n");
    sandbox.write("letters", "c\t1\na\t2\nd\t3\nb\t4\n");
    sandbox.write(
        "one.xml",
        r#"<?xml version="1.0"?><!-- a note --><configuration>
        <property><name> mapred.reduce.tasks </name><value>3</value><final>true</final></property>
        <property><name>my.own</name><value>a &amp; <![CDATA[<b>]]> ${other}</value><description>x</description></property>
        <property><name>mapreduce.output.textoutputformat.separator</name><value> </value></property>
        <property name="other" value="first"/><property><name>empty</name><value/></property></configuration>"#,
    );
    sandbox.write(
        "two.xml",
        r#"<configuration><property><name>mapreduce.job.reduces</name><value>2</value></property>
        <property><name>other</name><value>second</value></property></configuration>"#,
    );
    sandbox.ok("chmod +x p/*.sh; gzip -k keys; bzip2 -k words; tar czf lib.tgz -C lib table; python3 -m zipfile -c lib.zip lib/table");
    sandbox
}

/// Generic options and streaming options.
type Case = (String, String);

fn cases() -> Vec<Case> {
    let count = "-input words -mapper 'python3 split.py' -reducer 'awk -f sum.awk'";
    let (programs, keys) = ("-files p/split.py,p/sum.awk", "-input keys -mapper cat");
    [
        (programs.into(), count.into()),
        (format!("{SMALL_SPLITS} {programs}"), format!("{count} -combiner 'awk -f sum.awk' -numReduceTasks 3")),
        (format!("{SMALL_SPLITS} {programs}"), "-input words -mapper 'python3 split.py' -combiner 'awk -f sum.awk' -reducer 'wc -l' -numReduceTasks 2".into()),
        (String::new(), format!("{count} -file p/split.py p/sum.awk -numReduceTasks 5")),
        ("-files p/split.py#s.py".into(), "-input words.bz2 -mapper 'python3 s.py' -reducer 'uniq -c'".into()),
        (String::new(), "-input odd -mapper cat -reducer cat -numReduceTasks 3".into()),
        (String::new(), "-input odd -mapper cat -reducer NONE".into()),
        ("-D stream.map.output=keyonlytext".into(), "-input odd -mapper cat -numReduceTasks 0".into()),
        ("-D stream.reduce.output=keyonlytext".into(), "-input odd -mapper cat -reducer 'cut -f1'".into()),
        ("-D stream.num.map.output.key.fields=2".into(), "-input odd -mapper cat -numReduceTasks 2".into()),
        ("-D mapred.reduce.tasks=7".into(), "-input keys.gz -mapper cat".into()),
        (format!("{SMALL_SPLITS} -D my.own=a=b -files p/where.sh"), "-input keys -input empty -mapper where.sh -reducer NONE -cmdenv 'GREETING=hello there'".into()),
        (format!("{SMALL_SPLITS} -D mapred.min.split.size=1000"), "-input words -mapper 'wc -l' -reducer NONE".into()),
        (String::new(), "-input folder,keys -mapper 'wc -l' -reducer NONE".into()),
        (String::new(), "-input 'f*/{a,b}' -input 'folder/[a]' -mapper cat -reducer 'uniq -c'".into()),
        ("-D mapreduce.input.fileinputformat.input.dir.recursive=true".into(), "-input nested -mapper cat".into()),
        (String::new(), "-input folder/a -mapper cat -reducer 'wc -l' -numReduceTasks 3".into()),
        (String::new(), "-input folder -mapper cat -numReduceTasks 9 -lazyOutput".into()),
        ("-D stream.map.output.field.separator=. -D stream.num.map.output.key.fields=3 -D mapred.textoutputformat.separator=::".into(), keys.into()),
        ("-D stream.reduce.input.field.separator=@ -D stream.reduce.output.field.separator=. -D stream.num.reduce.output.key.fields=2".into(), format!("{keys} -reducer cat")),
        (format!("{DOTS} -D mapreduce.partition.keypartitioner.options=-k1,1"), format!("{keys} {BY_FIELD} -numReduceTasks 4")),
        ("-D map.output.key.field.separator=. -D mapred.text.key.partitioner.options='-k1.2,1.3 -k3 -k9'".into(), format!("{keys} {BY_FIELD} -numReduceTasks 5")),
        (format!("{DOTS} -D num.key.fields.for.partition=2"), format!("{keys} {BY_FIELD} -numReduceTasks 3")),
        (String::new(), format!("-input odd -input keys -mapper cat {BY_FIELD} -numReduceTasks 4")),
        (format!("{DOTS} {COMPARE} -D mapreduce.partition.keycomparator.options='-k1,1r -k2,2n -k3,3nr'"), format!("{keys} -reducer cat")),
        (format!("{DOTS} {COMPARE} -D mapred.text.key.comparator.options='-nr -k3' -D mapred.text.key.partitioner.options=-k1,1"), format!("{keys} {BY_FIELD} -numReduceTasks 2")),
        (format!("{COMPARE} -D mapreduce.partition.keycomparator.options=-r"), keys.into()),
        (format!("{COMPARE} -D mapreduce.partition.keycomparator.options=-n"), "-input keys -mapper 'cut -d. -f2-'".into()),
        ("-files p/aggregate.awk".into(), "-input keys -mapper 'awk -f aggregate.awk' -reducer aggregate -numReduceTasks 2".into()),
        ("-archives lib.tgz#a,lib.zip#b".into(), "-input empty -mapper 'cat a/table b/table'".into()),
        (String::new(), r#"-input words -mapper "sh -c 'tr a-z A-Z | grep THE'" -reducer 'awk "{ print $1, NR }"'"#.into()),
        ("-D stream.non.zero.exit.is.failure=false".into(), "-input words -mapper 'grep nowhere'".into()),
        (String::new(), "-input words -mapper 'head -1'".into()),
        (String::new(), "-input words -mapper 'grep nowhere'".into()),
        (String::new(), "-input nested -mapper cat".into()),
        (String::new(), "-input nowhere -mapper cat".into()),
    ]
    .into()
}

fn cases_of_formats_and_classes() -> Vec<Case> {
    let (key_value, lines) =
        ("-inputformat KeyValueTextInputFormat", format!("-inputformat {LIB}.NLineInputFormat"));
    let (commas, text_keys) =
        ("-D key.value.separator.in.input.line=,", "-D mapred.output.key.class=org.apache.hadoop.io.Text");
    [
        (SMALL_SPLITS.into(), "-input words -numReduceTasks 3".into()),
        (String::new(), format!("-input odd -mapper {LIB}.IdentityMapper -reducer NONE")),
        (
            String::new(),
            format!("-input keys.gz -combiner {LIB}.IdentityReducer -reducer {LIB}.IdentityReducer"),
        ),
        (String::new(), format!("-input words.bz2 {BY_FIELD} -numReduceTasks 2")),
        (
            "-D mapred.mapoutput.key.class=org.apache.hadoop.io.LongWritable".into(),
            "-input keys -reducer 'head -20'".into(),
        ),
        (String::new(), format!("-input odd {key_value} -mapper 'cat -v' -reducer NONE")),
        (
            format!("{commas} -D stream.map.input.field.separator=::"),
            format!("-input pairs {key_value} -mapper cat"),
        ),
        (
            format!("{commas} -D stream.map.input.ignoreKey=true"),
            format!("-input pairs {key_value} -mapper cat"),
        ),
        (commas.into(), format!("-input pairs {key_value} -reducer cat -numReduceTasks 2")),
        (format!("{commas} {text_keys}"), format!("-input pairs {key_value} -mapper {LIB}.IdentityMapper")),
        (
            format!("{SMALL_SPLITS} -D stream.map.input.ignoreKey=false"),
            "-input words -mapper cat -reducer NONE".into(),
        ),
        ("-files p/where.sh".into(), format!("-input odd {lines} -mapper where.sh -reducer NONE")),
        (
            "-D mapred.line.input.format.linespermap=70".into(),
            format!("-input keys -input empty {lines} -mapper cat -reducer NONE"),
        ),
        (String::new(), "-input keys -reducer cat".into()),
        (String::new(), format!("-input pairs {key_value}")),
    ]
    .into()
}

fn cases_of_settings_and_scripts() -> Vec<Case> {
    let (keys, where_from) = ("-input keys -mapper cat", "-input folder/a -mapper where.sh");
    [
        ("-conf one.xml -conf two.xml".into(), "-input folder/a -mapper 'printenv my_own'".into()),
        ("-D mapreduce.job.reduces=4 -conf one.xml".into(), keys.into()),
        ("-conf mapred-default.xml".into(), keys.into()),
        ("-D mapred.mapoutput.value.class=org.apache.hadoop.io.IntWritable".into(), keys.into()),
        (
            "-libjars lib.zip -D stream.num.map.key.fields=2 -D mapred.max.map.failures.percent=0".into(),
            keys.into(),
        ),
        (
            "-D mapred.child.env=GREETING=hello -D mapred.skip.map.max.skip.records=0 -files p/where.sh"
                .into(),
            format!("{where_from} -reducer NONE"),
        ),
        (
            format!("-D my.own={} -D stream.jobconf.truncate.limit=300", "x".repeat(400)),
            "-input folder/a -mapper 'printenv my_own'".into(),
        ),
        (
            "-D mapreduce.input.fileinputformat.input.dir.nonrecursive.ignore.subdirs=true".into(),
            format!("{keys} -input nested"),
        ),
        (format!("{COMPRESS} {CODEC}.GzipCodec"), "-input folder -mapper cat -numReduceTasks 5".into()),
        (format!("{COMPRESS} {CODEC}.BZip2Codec"), format!("{keys} -reducer NONE")),
        (COMPRESS.into(), "-input folder -mapper cat -numReduceTasks 5 -lazyOutput".into()),
        ("-files p/bare.sh".into(), "-input folder -mapper 'bare.sh word'".into()),
        (String::new(), "-input letters -mapper cat -combiner 'tr abcd xyxy' -reducer cat".into()),
        (
            String::new(),
            "-input letters -input pairs -mapper cat -combiner 'sed s/^d/a/' -reducer 'cut -c1'".into(),
        ),
        (String::new(), "-input keys -mapper cat -combiner tac -numReduceTasks 3".into()),
        ("-files p/crlf.sh".into(), "-input keys -mapper crlf.sh".into()),
        ("-libjars nowhere.jar".into(), keys.into()),
    ]
    .into()
}

/// Two compressors need not give the same bytes, so their texts are compared.
const UNPACK: &str = r#"
import bz2, gzip, pathlib, zlib
for folder in ("theirs", "ours"):
    for ending, module in (("gz", gzip), ("bz2", bz2), ("deflate", zlib)):
        for part in pathlib.Path(folder).glob("part-*." + ending):
            part.write_bytes(module.decompress(part.read_bytes()))
"#;

fn assert_as_hadoop(sandbox: &Sandbox, cases: &[Case], failing: usize) {
    let mut succeeded = 0;
    for (generic, options) in cases {
        let line = format!("-D mapreduce.framework.name=local {generic} {options}");
        let theirs = sandbox.run(&format!("{LOCAL_MODE} rm -rf theirs ours; {JAR} {line} -output theirs"));
        let ours = sandbox.run(&format!("flightmr streaming {line} -output ours"));
        assert_eq!(ours.code, theirs.code, "{line}\n{}\n{}", ours.err, theirs.err);
        if ours.code == 0 {
            let difference = sandbox.run(&format!("python3 -c '{UNPACK}'; diff -ra -x '*.crc' theirs ours"));
            assert_eq!(difference.code, 0, "{line}\n{:.2000}{}", difference.out, difference.err);
            succeeded += 1;
        }
    }
    assert_eq!(succeeded, cases.len() - failing);
}

#[test]
#[ignore = "make test-hadoop"]
fn part_files_and_exit_codes_are_hadoops() {
    assert_as_hadoop(&sandbox(), &cases(), 3);
}

#[test]
#[ignore = "make test-hadoop"]
fn input_formats_and_identity_classes_are_hadoops() {
    assert_as_hadoop(&sandbox(), &cases_of_formats_and_classes(), 2);
}

#[test]
#[ignore = "make test-hadoop"]
fn settings_codecs_and_scripts_are_hadoops() {
    let sandbox = sandbox();
    sandbox.ok(&format!(
        "{LOCAL_MODE} jar xf $HADOOP_HOME/lib/hadoop-mapreduce-client-core-*.jar mapred-default.xml"
    ));
    assert_as_hadoop(&sandbox, &cases_of_settings_and_scripts(), 2);
}

#[test]
#[ignore = "make test-hadoop"]
fn a_containers_variables_are_yarns() {
    let sandbox = Sandbox::with("one", "x\n");
    let line = "-D mapred.map.tasks=1 -D 'mapred.child.env=A=all,B=$A:$UNSET.' -D mapreduce.reduce.env=A=own -D mapreduce.reduce.env.B=1,2 \
        -mapper 'printenv A B' -reducer \"sh -c 'cat; printenv A B'\"";
    let theirs = on_yarn(
        &sandbox,
        &format!(
            "hadoop fs -put one /one; {JAR} {line} -input /one -output /variables >&2; hadoop fs -cat /variables/part-00000"
        ),
    );
    assert_eq!(
        sandbox.ok(&format!("flightmr streaming {line} -input one -output ours; cat ours/part-00000")),
        theirs.out
    );
}
