import java.util.Map;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** For each codec, five transactions of one payment: committed, aborted, committed, aborted, committed. */
public class JavaProducer {
  public static void main(String[] args) throws Exception {
    for (String codec : new String[] {"none", "gzip", "snappy", "lz4", "zstd"}) {
      Map<String, Object> settings =
          Map.of("bootstrap.servers", args[0], "compression.type", codec, "transactional.id", codec);
      try (var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer())) {
        producer.initTransactions();
        for (int index = 0; index < 5; index++) {
          producer.beginTransaction();
          // The last one spans several of a codec's blocks.
          String padding = " ".repeat(index == 4 ? 200_000 : 0);
          String body = "{\"type\": \"payment\"," + padding + "\"id\": \"" + codec + "-" + index + "\"}";
          producer.send(new ProducerRecord<>(args[1], "c1", body)).get();
          if (index % 2 == 0) producer.commitTransaction();
          else producer.abortTransaction();
        }
      }
    }
  }
}
