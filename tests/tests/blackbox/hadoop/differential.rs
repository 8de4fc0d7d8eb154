//! `flightmr streaming` against the real jar. No case depends on the order of values within a key.

use harness::Sandbox;
use rstest::rstest;

use super::{JAR, LOCAL_MODE, on_yarn};

const BY_FIELD: &str = "-partitioner org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner";
const COMPARE: &str = "-D mapreduce.job.output.key.comparator.class=org.apache.hadoop.mapreduce.lib.partition.KeyFieldBasedComparator";
const DOTS: &str = "-D mapreduce.map.output.key.field.separator=.";
const LIB: &str = "org.apache.hadoop.mapred.lib";
const COMPRESS: &str = "-D mapred.output.compress=true";
const CODEC: &str = "-D mapreduce.output.fileoutputformat.compress.codec=org.apache.hadoop.io.compress";
const SMALL_SPLITS: &str = "-D fs.local.block.size=700";
const COUNT: &str = "-input words -mapper 'python3 split.py' -reducer 'awk -f sum.awk'";
const PROGRAMS: &str = "-files p/split.py,p/sum.awk";
const KEYS: &str = "-input keys -mapper cat";
const KEY_VALUE: &str = "-inputformat KeyValueTextInputFormat";
const N_LINES: &str = "-inputformat org.apache.hadoop.mapred.lib.NLineInputFormat";
const COMMAS: &str = "-D key.value.separator.in.input.line=,";
const TEXT_KEYS: &str = "-D mapred.output.key.class=org.apache.hadoop.io.Text";
const WHERE_FROM: &str = "-input folder/a -mapper where.sh";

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

/// Two compressors need not give the same bytes, so their texts are compared.
const UNPACK: &str = r#"
import bz2, gzip, pathlib, zlib
for folder in ("theirs", "ours"):
    for ending, module in (("gz", gzip), ("bz2", bz2), ("deflate", zlib)):
        for part in pathlib.Path(folder).glob("part-*." + ending):
            part.write_bytes(module.decompress(part.read_bytes()))
"#;

/// Runs the job both ways, and gives the exit code that they agree on.
#[track_caller]
fn as_hadoop(sandbox: &Sandbox, generic: &str, options: &str) -> i32 {
    let line = format!("-D mapreduce.framework.name=local {generic} {options}");
    let theirs = sandbox.run(&format!("{LOCAL_MODE} {JAR} {line} -output theirs"));
    let ours = sandbox.run(&format!("flightmr streaming {line} -output ours"));
    assert_eq!(ours.code, theirs.code, "{line}\n{}\n{}", ours.err, theirs.err);
    if ours.code == 0 {
        let difference = sandbox.run(&format!("python3 -c '{UNPACK}'; diff -ra -x '*.crc' theirs ours"));
        assert_eq!(difference.code, 0, "{line}\n{:.2000}{}", difference.out, difference.err);
    }
    ours.code
}

#[rstest]
#[case(PROGRAMS, COUNT)]
#[case(
    &format!("{SMALL_SPLITS} {PROGRAMS}"),
    &format!("{COUNT} -combiner 'awk -f sum.awk' -numReduceTasks 3")
)]
#[case(
    &format!("{SMALL_SPLITS} {PROGRAMS}"),
    "-input words -mapper 'python3 split.py' -combiner 'awk -f sum.awk' -reducer 'wc -l' -numReduceTasks 2"
)]
#[case("", &format!("{COUNT} -file p/split.py p/sum.awk -numReduceTasks 5"))]
#[case("-files p/split.py#s.py", "-input words.bz2 -mapper 'python3 s.py' -reducer 'uniq -c'")]
#[case("", "-input odd -mapper cat -reducer cat -numReduceTasks 3")]
#[case("", "-input odd -mapper cat -reducer NONE")]
#[case("-D stream.map.output=keyonlytext", "-input odd -mapper cat -numReduceTasks 0")]
#[case("-D stream.reduce.output=keyonlytext", "-input odd -mapper cat -reducer 'cut -f1'")]
#[case("-D stream.num.map.output.key.fields=2", "-input odd -mapper cat -numReduceTasks 2")]
#[case("-D mapred.reduce.tasks=7", "-input keys.gz -mapper cat")]
#[case(
    &format!("{SMALL_SPLITS} -D my.own=a=b -files p/where.sh"),
    "-input keys -input empty -mapper where.sh -reducer NONE -cmdenv 'GREETING=hello there'"
)]
#[case(
    &format!("{SMALL_SPLITS} -D mapred.min.split.size=1000"),
    "-input words -mapper 'wc -l' -reducer NONE"
)]
#[case("", "-input folder,keys -mapper 'wc -l' -reducer NONE")]
#[case("", "-input 'f*/{a,b}' -input 'folder/[a]' -mapper cat -reducer 'uniq -c'")]
#[case("-D mapreduce.input.fileinputformat.input.dir.recursive=true", "-input nested -mapper cat")]
#[case("", "-input folder/a -mapper cat -reducer 'wc -l' -numReduceTasks 3")]
#[case("", "-input folder -mapper cat -numReduceTasks 9 -lazyOutput")]
#[case(
    "-D stream.map.output.field.separator=. -D stream.num.map.output.key.fields=3 -D mapred.textoutputformat.separator=::",
    KEYS
)]
#[case(
    "-D stream.reduce.input.field.separator=@ -D stream.reduce.output.field.separator=. -D stream.num.reduce.output.key.fields=2",
    &format!("{KEYS} -reducer cat")
)]
#[case(
    &format!("{DOTS} -D mapreduce.partition.keypartitioner.options=-k1,1"),
    &format!("{KEYS} {BY_FIELD} -numReduceTasks 4")
)]
#[case(
    "-D map.output.key.field.separator=. -D mapred.text.key.partitioner.options='-k1.2,1.3 -k3 -k9'",
    &format!("{KEYS} {BY_FIELD} -numReduceTasks 5")
)]
#[case(&format!("{DOTS} -D num.key.fields.for.partition=2"), &format!("{KEYS} {BY_FIELD} -numReduceTasks 3"))]
#[case("", &format!("-input odd -input keys -mapper cat {BY_FIELD} -numReduceTasks 4"))]
#[case(
    &format!("{DOTS} {COMPARE} -D mapreduce.partition.keycomparator.options='-k1,1r -k2,2n -k3,3nr'"),
    &format!("{KEYS} -reducer cat")
)]
#[case(
    &format!("{DOTS} {COMPARE} -D mapred.text.key.comparator.options='-nr -k3' -D mapred.text.key.partitioner.options=-k1,1"),
    &format!("{KEYS} {BY_FIELD} -numReduceTasks 2")
)]
#[case(&format!("{COMPARE} -D mapreduce.partition.keycomparator.options=-r"), KEYS)]
#[case(
    &format!("{COMPARE} -D mapreduce.partition.keycomparator.options=-n"),
    "-input keys -mapper 'cut -d. -f2-'"
)]
#[case(
    "-files p/aggregate.awk",
    "-input keys -mapper 'awk -f aggregate.awk' -reducer aggregate -numReduceTasks 2"
)]
#[case("-archives lib.tgz#a,lib.zip#b", "-input empty -mapper 'cat a/table b/table'")]
#[case("", r#"-input words -mapper "sh -c 'tr a-z A-Z | grep THE'" -reducer 'awk "{ print $1, NR }"'"#)]
#[case("-D stream.non.zero.exit.is.failure=false", "-input words -mapper 'grep nowhere'")]
#[case("", "-input words -mapper 'head -1'")]
#[ignore = "make test-hadoop"]
fn part_files_are_hadoops(#[case] generic: &str, #[case] options: &str) {
    assert_eq!(as_hadoop(&sandbox(), generic, options), 0);
}

#[rstest]
#[case(SMALL_SPLITS, "-input words -numReduceTasks 3")]
#[case("", &format!("-input odd -mapper {LIB}.IdentityMapper -reducer NONE"))]
#[case("", &format!("-input keys.gz -combiner {LIB}.IdentityReducer -reducer {LIB}.IdentityReducer"))]
#[case("", &format!("-input words.bz2 {BY_FIELD} -numReduceTasks 2"))]
#[case("-D mapred.mapoutput.key.class=org.apache.hadoop.io.LongWritable", "-input keys -reducer 'head -20'")]
#[case("", &format!("-input odd {KEY_VALUE} -mapper 'cat -v' -reducer NONE"))]
#[case(
    &format!("{COMMAS} -D stream.map.input.field.separator=::"),
    &format!("-input pairs {KEY_VALUE} -mapper cat")
)]
#[case(
    &format!("{COMMAS} -D stream.map.input.ignoreKey=true"),
    &format!("-input pairs {KEY_VALUE} -mapper cat")
)]
#[case(COMMAS, &format!("-input pairs {KEY_VALUE} -reducer cat -numReduceTasks 2"))]
#[case(&format!("{COMMAS} {TEXT_KEYS}"), &format!("-input pairs {KEY_VALUE} -mapper {LIB}.IdentityMapper"))]
#[case(
    &format!("{SMALL_SPLITS} -D stream.map.input.ignoreKey=false"),
    "-input words -mapper cat -reducer NONE"
)]
#[case("-files p/where.sh", &format!("-input odd {N_LINES} -mapper where.sh -reducer NONE"))]
#[case(
    "-D mapred.line.input.format.linespermap=70",
    &format!("-input keys -input empty {N_LINES} -mapper cat -reducer NONE")
)]
#[ignore = "make test-hadoop"]
fn input_formats_and_identity_classes_are_hadoops(#[case] generic: &str, #[case] options: &str) {
    assert_eq!(as_hadoop(&sandbox(), generic, options), 0);
}

#[rstest]
#[case("-conf one.xml -conf two.xml", "-input folder/a -mapper 'printenv my_own'")]
#[case("-D mapreduce.job.reduces=4 -conf one.xml", KEYS)]
#[case("-D mapred.mapoutput.value.class=org.apache.hadoop.io.IntWritable", KEYS)]
#[case("-libjars lib.zip -D stream.num.map.key.fields=2 -D mapred.max.map.failures.percent=0", KEYS)]
#[case(
    "-D mapred.child.env=GREETING=hello -D mapred.skip.map.max.skip.records=0 -files p/where.sh",
    &format!("{WHERE_FROM} -reducer NONE")
)]
#[case(
    &format!("-D my.own={} -D stream.jobconf.truncate.limit=300", "x".repeat(400)),
    "-input folder/a -mapper 'printenv my_own'"
)]
#[case(
    "-D mapreduce.input.fileinputformat.input.dir.nonrecursive.ignore.subdirs=true",
    &format!("{KEYS} -input nested")
)]
#[case(&format!("{COMPRESS} {CODEC}.GzipCodec"), "-input folder -mapper cat -numReduceTasks 5")]
#[case(&format!("{COMPRESS} {CODEC}.BZip2Codec"), &format!("{KEYS} -reducer NONE"))]
#[case(COMPRESS, "-input folder -mapper cat -numReduceTasks 5 -lazyOutput")]
#[case("-files p/bare.sh", "-input folder -mapper 'bare.sh word'")]
#[case("", "-input letters -mapper cat -combiner 'tr abcd xyxy' -reducer cat")]
#[case("", "-input letters -input pairs -mapper cat -combiner 'sed s/^d/a/' -reducer 'cut -c1'")]
#[case("", "-input keys -mapper cat -combiner tac -numReduceTasks 3")]
#[ignore = "make test-hadoop"]
fn settings_codecs_and_scripts_are_hadoops(#[case] generic: &str, #[case] options: &str) {
    assert_eq!(as_hadoop(&sandbox(), generic, options), 0);
}

#[rstest]
#[case("", "-input words -mapper 'grep nowhere'")]
#[case("", "-input nested -mapper cat")]
#[case("", "-input nowhere -mapper cat")]
#[case("", "-input keys -reducer cat")]
#[case("", &format!("-input pairs {KEY_VALUE}"))]
#[case("-files p/crlf.sh", "-input keys -mapper crlf.sh")]
#[case("-libjars nowhere.jar", KEYS)]
#[ignore = "make test-hadoop"]
fn failures_have_hadoops_exit_code(#[case] generic: &str, #[case] options: &str) {
    assert_ne!(as_hadoop(&sandbox(), generic, options), 0);
}

#[test]
#[ignore = "make test-hadoop"]
fn hadoops_own_defaults_are_taken_as_a_conf_file() {
    let sandbox = sandbox();
    sandbox.ok(&format!(
        "{LOCAL_MODE} jar xf $HADOOP_HOME/lib/hadoop-mapreduce-client-core-*.jar mapred-default.xml"
    ));
    assert_eq!(as_hadoop(&sandbox, "-conf mapred-default.xml", KEYS), 0);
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
