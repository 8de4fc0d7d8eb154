import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;

/** What the tests do to a topic, with Kafka's own client. The arguments are a topic and then steps. */
public final class KafkaAdmin {
  private static final String BROKER = "127.0.0.1:9092";

  public static void main(String[] arguments) throws Exception {
    String topic = arguments[0];
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", BROKER))) {
      for (String step : Arrays.asList(arguments).subList(1, arguments.length)) {
        String[] words = step.split("[:=]");
        switch (words[0]) {
          // create:NAME=VALUE:NAME=VALUE, with one partition.
          case "create" -> {
            Map<String, String> settings = new HashMap<>();
            for (int at = 1; at < words.length; at += 2) {
              settings.put(words[at], words[at + 1]);
            }
            admin.createTopics(List.of(new NewTopic(topic, 1, (short) 1).configs(settings))).all().get();
          }
          case "delete" -> admin.deleteTopics(List.of(topic)).all().get();
          // expire:OFFSET moves the log's start, as retention does. -1 is its end.
          case "expire" -> {
            RecordsToDelete before = RecordsToDelete.beforeOffset(Long.parseLong(words[1]));
            admin.deleteRecords(Map.of(new TopicPartition(topic, 0), before)).all().get();
          }
          case "transact" -> transact(topic);
          default -> throw new IllegalArgumentException(step);
        }
      }
    }
  }

  /** Sends each line of standard input in a transaction that commits, and again in one that aborts. */
  private static void transact(String topic) {
    Map<String, Object> settings = Map.of("bootstrap.servers", BROKER, "transactional.id", topic);
    try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
      producer.initTransactions();
      for (String line : new BufferedReader(new InputStreamReader(System.in)).lines().toList()) {
        for (Runnable end : List.<Runnable>of(producer::commitTransaction, producer::abortTransaction)) {
          producer.beginTransaction();
          producer.send(new ProducerRecord<>(topic, line));
          producer.flush();
          end.run();
        }
      }
    }
  }
}
