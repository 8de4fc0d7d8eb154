//! Clients, file systems and files that are set up as other people's are.

use harness::{Background, SAMPLE, Sandbox, assert_says, each_case, wait_for};
use rstest::rstest;

use super::{LOCAL_MODE, on_yarn, share_cluster};

/// Tasks run in the client, which is faster where only the files matter.
const IN_CLIENT: &str = "--engine hadoop -D mapreduce.framework.name=local -D mapreduce.task.io.sort.mb=1";

/// Goes on with a copy of the client in HADOOP_HOME, which notes each start of a JVM in the file `starts`.
/// `site core|mapred NAME VALUE` sets a property there that no job's file can change.
const OWN_CLIENT: &str = r#"
    mkdir -p client/lib; cp -R $HADOOP_HOME/{bin,etc,share} client; ln -s $HADOOP_HOME/lib/* client/lib
    export HADOOP_HOME=$PWD/client; PATH=$HADOOP_HOME/bin:$PATH
    sed -i "2i echo >> $PWD/starts" client/bin/hadoop
    site() { sed -i "\|<name>$2<|d; s|</configuration>|<property><name>$2</name><value>$3</value><final>true</final></property>\n&|" client/etc/hadoop/$1-site.xml; }
"#;
const LOGS_ON_STDOUT: &str =
    "sed -i 's/System.err/System.out/; /NativeCodeLoader/d' client/etc/hadoop/log4j.properties;";
/// As on Dataproc, the jar is at the top, and is not on the class path.
const JAR_AT_THE_TOP: &str =
    "mv client/share/hadoop/tools/lib/*.jar client; rm client/lib/hadoop-streaming*;";
/// Gives the file that follows the group `domain users`. `hadoop fs -chgrp` takes no space, and WebHDFS does.
const SPACED_GROUP: &str = r#"python3 -c '
import getpass, http.client, sys
namenode = http.client.HTTPConnection("127.0.0.1", 9870)
namenode.request("PUT", f"/webhdfs/v1{sys.argv[1]}?op=SETOWNER&group=domain%20users&user.name={getpass.getuser()}")
assert namenode.getresponse().status == 200'"#;
const COMPRESS: &str = "mapreduce.output.fileoutputformat.compress";
const CODECS: &str = "org.apache.hadoop.io.compress";

fn sample() -> Sandbox {
    let sandbox = Sandbox::with("in/a.csv", &*SAMPLE);
    sandbox.ok("head -n 1001 in/a.csv | sed s/^2013/2014/ | gzip > in/b.csv.gz");
    sandbox
}

#[test]
#[ignore = "make test-hadoop"]
fn an_unkind_client_runs_a_chain() {
    let sandbox = sample();
    let (hdfs, out) = ("hdfs://127.0.0.1:8020", "'hdfs://127.0.0.1:8020/unkind/my results'");
    let ran = on_yarn(
        &sandbox,
        &format!(
            "hdfs-scripts/put.sh in '/unkind/all flights'; {SPACED_GROUP} /unkind/all%20flights/b.csv.gz
            {OWN_CLIENT} {LOGS_ON_STDOUT} {JAR_AT_THE_TOP}
            site core fs.defaultFS viewfs://federation; site core fs.viewfs.mounttable.federation.link./tmp {hdfs}/tmp
            site mapred {COMPRESS} true; site mapred {COMPRESS}.codec {CODECS}.GzipCodec
            flightmr run best-airlines --detail '{hdfs}/unkind/all flights' --engine hadoop -D {COMPRESS}=true --hdfs-output {out} > run.csv
            hdfs-scripts/get.sh {out} > get.csv
            hadoop fs -test -f {out}/stage-3/part-00000.gz"
        ),
    );
    let local = sandbox.ok("flightmr run best-airlines --detail in");
    assert_eq!([sandbox.read("run.csv"), sandbox.read("get.csv")], [&*local; 2]);
    assert_says(&ran.err, &["8,677 rows read", "(3/3): launched map tasks"]);
}

#[test]
#[ignore = "make test-hadoop"]
fn a_file_of_a_group_with_a_space_is_read() {
    let sandbox = sample();
    let script = format!("hadoop fs -put in /groups; {SPACED_GROUP} /groups/a.csv");
    let ran = on_yarn(&sandbox, &format!("{script}; flightmr run avg-delay hdfs:///groups {IN_CLIENT}"));
    assert_eq!(ran.out, sandbox.ok("flightmr run avg-delay in"));
}

#[rstest]
#[case(LOGS_ON_STDOUT)]
#[case("echo log4j.rootLogger=OFF > client/etc/hadoop/log4j.properties;")]
#[ignore = "make test-hadoop"]
fn where_and_what_hadoop_logs_decides_nothing(#[case] logging: &str) {
    let sandbox = sample();
    let ran = sandbox
        .succeeds(&format!("{LOCAL_MODE} {OWN_CLIENT} {logging} flightmr run avg-delay in --engine hadoop"));
    assert_eq!(ran.out, sandbox.ok("flightmr run avg-delay in"));
    assert_says(&ran.err, &["8,677 rows read"]);
}

#[rstest]
#[case("avg-delay in --by route --top 5", "Gzip")]
#[case("prepare in", "BZip2")]
#[case("best-airlines in --detail", "Default")]
#[ignore = "make test-hadoop"]
fn compressed_output_is_printed_as_text(#[case] call: &str, #[case] codec: &str) {
    let sandbox = sample();
    let options = format!("--engine hadoop -D {COMPRESS}=true -D {COMPRESS}.codec={CODECS}.{codec}Codec");
    let there = sandbox.ok(&format!("{LOCAL_MODE} flightmr run {call} {options}"));
    assert!(there == sandbox.ok(&format!("flightmr run {call}")), "{call}");
}

#[test]
#[ignore = "make test-hadoop"]
fn a_property_that_would_change_the_result_is_refused() {
    let sandbox = sample();
    let run = "flightmr run avg-delay in --engine hadoop";
    let (old, new) = ("mapred.textoutputformat.separator", "mapreduce.output.textoutputformat.separator");
    sandbox.fails(&format!("{LOCAL_MODE} {run} -D {old}=:"), 1, &[new, "would change the result"]);
    let lenient = "mapreduce.map.failures.maxpercent";
    sandbox.fails(&format!("{LOCAL_MODE} {OWN_CLIENT} site mapred {lenient} 5; {run}"), 1, &[lenient]);
}

#[test]
#[ignore = "make test-hadoop"]
fn a_folder_is_ours_only_by_a_valid_manifest_at_its_top() {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,2\nJFK,x\n");
    for file in
        ["data/mydata/_flightmr.json", "data/input/theirs", "fake/_flightmr.json", "fake/stage-1/theirs"]
    {
        sandbox.write(&format!("users/{file}"), "{}");
    }
    let tree = "hadoop fs -ls -R -C /users";
    let before = on_yarn(&sandbox, &format!("hadoop fs -put users /; {tree}")).out;
    let cases = ["/users/data", "/users/fake --overwrite"];
    each_case(cases, |options| {
        let refused = on_yarn(
            &sandbox,
            &format!("! flightmr run avg-delay f.csv {IN_CLIENT} --hdfs-output {options}; {tree}"),
        );
        assert_eq!(refused.out, before);
        assert_says(&refused.err, &["left alone"]);
    });
}

#[test]
#[ignore = "make test-hadoop"]
fn only_what_the_manifest_names_is_removed() {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,2\nJFK,x\n");
    let run = format!("{LOCAL_MODE} flightmr run avg-delay --engine hadoop --hdfs-output out --overwrite");
    sandbox.ok(&format!("{run} f.csv --max-bad 1"));
    for file in ["input/theirs.csv", "input/00007.csv", "stage-2/theirs"] {
        sandbox.write(&format!("out/{file}"), "!");
    }
    sandbox.fails(&format!("{run} f.csv --top 1"), 1, &["out/stage-2 is not from a flightmr run"]);
    sandbox.fails(&format!("{run} out/input/00000.csv"), 1, &["own input"]);
    sandbox.fails(&format!("{run} f.csv"), 1, &["f.csv, line 3"]);
    assert_eq!(
        sandbox.ok("find out -type f | sort | xargs"),
        "out/input/00007.csv out/input/theirs.csv out/stage-2/theirs\n"
    );
}

/// With the folder's long name, the list of these files passes the 128 KiB that Linux allows a variable.
fn put_many(sandbox: &Sandbox, folder: &str, count: usize) -> String {
    let (header, rows) = SAMPLE.split_once('\n').unwrap();
    for (number, row) in rows.lines().take(count).enumerate() {
        sandbox.write(&format!("{folder}/{number:04}.csv"), format!("{header}\n{row}\n"));
    }
    let path = format!("/{folder}-{}", "on-time-performance-".repeat(4));
    on_yarn(sandbox, &format!("gzip {folder}/*; hadoop fs -put -d -t 8 {folder} {path}"));
    format!("hdfs://{path}")
}

#[test]
#[ignore = "make test-hadoop"]
fn many_files_start_no_more_jvms_and_give_the_local_result() {
    let sandbox = Sandbox::default();
    let inputs = [put_many(&sandbox, "few", 10), put_many(&sandbox, "many", 1500)];
    let starts = inputs.each_ref().map(|input| {
        let plan = format!("timeout 200 flightmr run avg-delay {input} --engine hadoop --dry-run > lines.sh");
        on_yarn(&sandbox, &format!("rm -rf client starts; {OWN_CLIENT} {plan}; wc -l < starts")).out
    });
    assert_eq!(starts, ["1\n"; 2]);
    assert_eq!(sandbox.read("lines.sh").matches(" -input ").count(), 1500);
    let ran = on_yarn(&sandbox, &format!("flightmr run avg-delay {} --by route {IN_CLIENT}", inputs[1]));
    assert_eq!(ran.out, sandbox.ok("flightmr run avg-delay many --by route"));
    assert_says(&ran.err, &["1,500 rows read"]);
}

#[test]
#[ignore = "make test-hadoop"]
fn a_list_of_inputs_too_long_for_a_variable_reaches_the_tasks() {
    let (sandbox, folder) = (Sandbox::default(), vec!["f".repeat(250); 14].join("/"));
    for number in 0..40 {
        sandbox.write(&format!("{folder}/{number}.csv"), "origin,dep_delay\nJFK,2\n");
    }
    let there = sandbox.ok(&format!("{LOCAL_MODE} flightmr run avg-delay file://$PWD/{folder} {IN_CLIENT}"));
    assert_eq!(there, "origin,flights,avg_delay\nJFK,40,2\n");
}

#[rstest]
#[case("dataproc/usr/lib/hadoop", "dataproc/usr/lib/hadoop/hadoop-streaming.jar")]
#[case("bigtop/usr", "bigtop/usr/lib/hadoop-mapreduce/hadoop-streaming-3.3.6.jar")]
#[case("parcels/CDH", "parcels/CDH/lib/hadoop-mapreduce/hadoop-streaming.jar")]
#[case("parcels/CDH/lib/hadoop", "parcels/CDH/jars/hadoop-streaming-3.1.1.7.1.9.0-387.jar")]
#[ignore = "make test-hadoop"]
fn the_jar_is_found_where_distributions_keep_it(#[case] command: &str, #[case] jar: &str) {
    let sandbox = Sandbox::with("f.csv", "origin,dep_delay\nJFK,2\n");
    let install = format!(
            "install -D $HADOOP_HOME/share/hadoop/tools/lib/*.jar {jar}; mkdir -p {command}/bin
            echo \"exec $HADOOP_HOME/bin/hadoop\" '\"$@\"' | sed '1i #!/bin/sh' | install /dev/stdin {command}/bin/hadoop"
        );
    let run = format!("HADOOP_HOME=$PWD/{command} flightmr run avg-delay f.csv --engine hadoop");
    assert_eq!(sandbox.ok(&format!("{LOCAL_MODE} {install}; {run}")), "origin,flights,avg_delay\nJFK,1,2\n");
}

#[test]
#[ignore = "make test-hadoop"]
fn any_uri_is_input_and_output() {
    let sandbox = sample();
    let local = sandbox.ok("flightmr run avg-delay in --top 2");
    // A second mount table stands in for a bucket, with a scheme of its own and an authority.
    let mounts = "-D fs.viewfs.mounttable.default.link./view=hdfs://127.0.0.1:8020/uris \
        -D fs.gs.impl=org.apache.hadoop.fs.viewfs.ViewFileSystemOverloadScheme -D fs.viewfs.mounttable.bucket.link./o=file://$PWD";
    on_yarn(&sandbox, "hdfs-scripts/put.sh in /uris/in");
    let cases = [
        ("file:$PWD/in", "hdfs:/uris/one", "/uris/one"),
        ("'viewfs:///view/in/*.csv*'", "file:$PWD/two", "file:$PWD/two"),
        ("gs://bucket/o/in", "viewfs:/view/three", "/uris/three"),
        ("in", "gs://bucket/o/four", "file://$PWD/four"),
    ];
    each_case(cases, |(input, output, result)| {
        let run =
            format!("flightmr run avg-delay {input} --top 2 {IN_CLIENT} {mounts} --hdfs-output {output}");
        assert_eq!(
            on_yarn(&sandbox, &format!("{run}; hdfs-scripts/get.sh {result}")).out,
            local.repeat(2),
            "{input}"
        );
    });
}

#[rstest]
#[case::hdfs("")]
#[case::local(LOCAL_MODE)]
#[ignore = "make test-hadoop"]
fn the_scripts_take_glob_characters_and_any_default_file_system(#[case] client: &str) {
    let sandbox = sample();
    let folder = "\"$PWD/flights [2013] {a,b} *\"";
    let script = format!(
        "for _ in 1 2; do hdfs-scripts/put.sh in {folder}; done >&2
        hdfs-scripts/chain.sh avg-delay {folder} {folder}-out -D mapreduce.framework.name=local; hdfs-scripts/get.sh {folder}-out"
    );
    let ran = on_yarn(&sandbox, &format!("{client} {script}"));
    assert_eq!(ran.out, sandbox.ok("flightmr run avg-delay in"));
    assert_eq!((ran.err.matches("put: ").count(), ran.err.matches("already there: ").count()), (2, 2));
}

#[test]
#[ignore = "make test-hadoop"]
fn an_interrupt_kills_the_job_and_leaves_nothing() {
    let (sandbox, _shared) = (sample(), share_cluster());
    let started = sandbox.path("started");
    sandbox.write("stuck/avg-delay-mapper", format!("#!/bin/sh\ntouch {}\nsleep 600\n", started.display()));
    sandbox.ok("chmod +x stuck/*");
    let call =
        "flightmr run avg-delay in --engine hadoop --hdfs-output /interrupted -D mapreduce.job.name=stuck";
    let run = Background::start(&sandbox, &format!("env FLIGHTMR_BIN=$PWD/stuck {call}"));
    wait_for("a task", || started.exists());
    assert!(!run.stop("INT").success());
    let running = "hadoop org.apache.hadoop.yarn.client.cli.ApplicationCLI application -list";
    wait_for("the job to end", || !sandbox.ok(running).contains("stuck"));
    assert_eq!(sandbox.ok("ls -A tmp; hadoop fs -ls -C / | grep interrupted || true"), "");
}
