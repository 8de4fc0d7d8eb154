//! Topics, groups and brokers that are set up as other people's are.

use harness::{Background, Sandbox, assert_says, each_case, wait_for};
use rstest::rstest;

use super::{BROKERS, JARS, Topic};

/// The broker compresses, so the bytes are not our own library's.
#[rstest]
#[ignore = "make test-kafka"]
fn every_codec_is_read(#[values("gzip", "snappy", "lz4", "zstd")] codec: &'static str) {
    let topic = Topic::create(codec, &format!(":compression.type={codec}"));
    topic.produce(100, "");
    topic.assert_reads(100, "");
}

#[test]
#[ignore = "make test-kafka"]
fn every_group_protocol_resumes() {
    let topic = Topic::create("protocols", "");
    let protocols = [
        "group.protocol=consumer",
        "partition.assignment.strategy=cooperative-sticky",
        "group.protocol=consumer",
    ];
    for (count, setting) in (5..).zip(protocols) {
        topic.produce(count, "");
        topic.assert_reads(count, &format!("-X {setting}"));
    }
}

/// A second broker, which wants TLS with a certificate of its own making, and a password.
fn secure_broker(sandbox: &Sandbox) -> Background {
    let key = "-keystore broker.p12 -storepass changeit -alias broker";
    sandbox.ok(&format!(
        "keytool -genkeypair {key} -keyalg EC -dname CN=broker -ext san=ip:127.0.0.1; keytool -exportcert -rfc {key} > broker.pem"
    ));
    sandbox.write(
        "secure",
        r#"
listeners=SASL_SSL://127.0.0.1:9094,CONTROLLER://127.0.0.1:9095
advertised.listeners=SASL_SSL://127.0.0.1:9094,CONTROLLER://127.0.0.1:9095
controller.quorum.bootstrap.servers=127.0.0.1:9095
listener.security.protocol.map=SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
inter.broker.listener.name=SASL_SSL
log.dirs=broker-data
ssl.keystore.location=broker.p12
ssl.keystore.password=changeit
ssl.truststore.location=broker.p12
ssl.truststore.password=changeit
sasl.enabled.mechanisms=PLAIN
sasl.mechanism.inter.broker.protocol=PLAIN
listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required username="me" password="se=cr#et" user_me="se=cr#et";
"#,
    );
    let jars = sandbox.ok(&format!(
        "{JARS} cat hdfs-scripts/conf/kafka.properties secure > broker.properties; printf %s \"$jars\""
    ));
    let broker = Background::start(
        sandbox,
        &format!("hdfs-scripts/kafka '{jars}' broker.properties > broker.log 2>&1"),
    );
    wait_for("the broker", || sandbox.run("grep 'Kafka Server started' broker.log").code == 0);
    broker
}

#[test]
#[ignore = "make test-kafka"]
fn a_file_holds_the_password_and_lasting_trouble_ends_the_run() {
    let sandbox = Sandbox::with("f.csv", "origin,carrier,crs_dep_time\nJFK,UA,900\n");
    let _broker = secure_broker(&sandbox);
    let produce = "timeout 30 flightmr produce f.csv --brokers 127.0.0.1:9094";
    let watch = "timeout 30 flightmr watch --model tests/fixtures/boosted-v1.json --brokers 127.0.0.1:9094 --until-end -o out";
    let trusting =
        "-X security.protocol=sasl_ssl -X ssl.ca.location=broker.pem -X sasl.username=me -X sasl.password=no";
    let cases = [
        ("-X security.protocol=ssl".into(), "certificate verify failed"),
        (format!("{trusting} -X sasl.mechanism=OAUTHBEARER"), "OAUTHBEARER is not built in"),
        (format!("{trusting} -X sasl.mechanism=GSSAPI"), "GSSAPI"),
        (format!("{trusting} -X sasl.mechanism=SCRAM-SHA-256"), "mechanism"),
        (format!("{trusting} -X sasl.mechanism=PLAIN"), "Invalid username or password"),
    ];
    let both = cases.iter().flat_map(|case| [(watch, case), (produce, case)]);
    each_case(both, |(command, (options, saying))| {
        sandbox.fails(&format!("{command} {options}"), 1, &[saying]);
    });
    sandbox.write(
        "client.properties",
        "\u{feff}# From the provider\r\nbootstrap.servers=127.0.0.1:1\r\nsecurity.protocol = SASL_SSL\r\n\r\nsasl.mechanism=GSSAPI\r\nsasl.username=me\r\nsasl.password=se=cr#et\r\nssl.ca.location=broker.pem\r\n",
    );
    let settings = "--kafka-config client.properties -X sasl.mechanism=PLAIN";
    assert_says(&sandbox.succeeds(&format!("{produce} {settings}; {watch} {settings}")).err, &["1 scored"]);
}

#[test]
#[ignore = "make test-kafka"]
fn a_missing_topic_is_waited_for_unless_the_user_sets_a_limit() {
    let topic = Topic { sandbox: Sandbox::default(), name: "made-later" };
    topic.flights(5);
    // With this, librdkafka alone would give up at once.
    let impatient = "-X allow.auto.create.topics=false -X topic.metadata.propagation.max.ms=1";
    let produce = format!("flightmr produce f.csv {BROKERS} --topic made-later {impatient}");
    topic.sandbox.fails(&format!("timeout 30 {produce} -X delivery.timeout.ms=1000"), 1, &["not there yet"]);
    let mut producer = Background::start(&topic.sandbox, &format!("{produce} 2> said"));
    wait_for("the message", || topic.sandbox.run("grep 'not there yet' said").code == 0);
    topic.admin("create");
    wait_for("the producer's end", || producer.0.try_wait().unwrap().is_some());
    topic.assert_reads(5, "");
}
