//! `flightmr streaming` against the real jar. No case depends on the order of values within a key.

use harness::Sandbox;

use super::{JAR, LOCAL_MODE};

const BY_FIELD: &str = "-partitioner org.apache.hadoop.mapred.lib.KeyFieldBasedPartitioner";
const COMPARE: &str = "-D mapreduce.job.output.key.comparator.class=org.apache.hadoop.mapreduce.lib.partition.KeyFieldBasedComparator";
const DOTS: &str = "-D mapreduce.map.output.key.field.separator=.";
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
    sandbox.ok("chmod +x p/where.sh; gzip -k keys; bzip2 -k words; tar czf lib.tgz -C lib table; python3 -m zipfile -c lib.zip lib/table");
    sandbox
}

fn cases() -> Vec<(String, String)> {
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

#[test]
#[ignore = "make test-hadoop"]
fn part_files_and_exit_codes_are_hadoops() {
    let (sandbox, mut succeeded) = (sandbox(), 0);
    for (generic, options) in cases() {
        let line = format!("-D mapreduce.framework.name=local {generic} {options}");
        let theirs = sandbox.run(&format!("{LOCAL_MODE} rm -rf theirs ours; {JAR} {line} -output theirs"));
        let ours = sandbox.run(&format!("flightmr streaming {line} -output ours"));
        assert_eq!(ours.code, theirs.code, "{line}\n{}\n{}", ours.err, theirs.err);
        if ours.code == 0 {
            let difference = sandbox.run("diff -ra -x '*.crc' theirs ours");
            assert_eq!(difference.code, 0, "{line}\n{:.2000}", difference.out);
            succeeded += 1;
        }
    }
    assert_eq!(succeeded, cases().len() - 3);
}
