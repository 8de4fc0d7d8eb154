import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.hadoop.mapred.Counters;
import org.apache.hadoop.mapred.JobClient;
import org.apache.hadoop.mapred.JobStatus;
import org.apache.hadoop.mapred.RunningJob;
import org.apache.hadoop.streaming.StreamJob;
import org.apache.hadoop.util.ToolRunner;

/**
 * Hadoop's streaming command, but it tells src/backend/hadoop/monitor.rs of the job in the file `events`, where the
 * original only logs. The file `inputs` has an input on each line, since a command line would not hold
 * thousands. The file `settled` has lines of NAME=VALUE, for properties that must have no other value. All
 * are in the working folder. The end of standard input kills the job.
 */
public final class Submitter extends StreamJob {
  /** With no live node a job would wait for ever, so we ask after this long without progress. */
  private static final long STALL_NANOS = TimeUnit.SECONDS.toNanos(20);

  private final CountDownLatch abandoned = new CountDownLatch(1);

  public static void main(String[] arguments) throws Exception {
    List<String> all = new ArrayList<>(Arrays.asList(arguments));
    for (String input : Files.readAllLines(Paths.get("inputs"))) {
      all.add("-input");
      all.add(input);
    }
    System.exit(ToolRunner.run(new Submitter(), all.toArray(new String[0])));
  }

  @Override
  public int submitAndMonitorJob() throws IOException {
    new Thread(() -> awaitEnd(System.in)).start();
    try (PrintWriter events = new PrintWriter("events", "UTF-8")) {
      try {
        return submit(events) ? 0 : 1;
      } catch (IOException | RuntimeException error) {
        for (Throwable cause = error; cause != null; cause = cause.getCause()) {
          tell(events, "failure", cause);
        }
        return 1;
      }
    }
  }

  private boolean submit(PrintWriter events) throws IOException {
    for (String line : Files.readAllLines(Paths.get("settled"))) {
      String[] property = line.split("=", 2);
      if (!jobConf_.get(property[0], property[1]).equals(property[1])) {
        tell(events, "unsettled", property[0]);
        return false;
      }
    }
    JobClient client = new JobClient(jobConf_);
    RunningJob job = client.submitJob(jobConf_);
    tell(events, "job", job.getID());
    try {
      follow(client, job, events);
    } finally {
      if (!job.isComplete()) {
        job.killJob();
      }
    }
    if (!job.isSuccessful()) {
      tell(events, "failure", job.getFailureInfo());
      return false;
    }
    Counters counters = job.getCounters();
    for (Counters.Group group : counters == null ? new Counters() : counters) {
      for (Counters.Counter counter : group) {
        tell(events, "counter", counter.getValue(), counter.getName());
      }
    }
    tell(events, "done");
    return true;
  }

  private void follow(JobClient client, RunningJob job, PrintWriter events) throws IOException {
    long interval = jobConf_.getLong("mapreduce.client.progressmonitor.pollinterval", 1000);
    long changed = System.nanoTime();
    String last = "";
    while (true) {
      JobStatus status = job.getJobStatus();
      String progress = (int) (status.getMapProgress() * 100) + " " + (int) (status.getReduceProgress() * 100);
      if (!progress.equals(last)) {
        tell(events, "progress", progress);
        last = progress;
        changed = System.nanoTime();
      }
      if (status.isJobComplete() || isAbandoned(interval)) {
        return;
      }
      if (System.nanoTime() - changed > STALL_NANOS) {
        changed = System.nanoTime();
        if (client.getClusterStatus().getTaskTrackers() == 0) {
          tell(events, "no-nodes");
          return;
        }
      }
    }
  }

  private boolean isAbandoned(long milliseconds) throws IOException {
    try {
      return abandoned.await(milliseconds, TimeUnit.MILLISECONDS);
    } catch (InterruptedException interrupt) {
      throw new InterruptedIOException();
    }
  }

  private void awaitEnd(InputStream input) {
    try {
      input.read();
    } catch (IOException closed) {
      // That is an end too.
    }
    abandoned.countDown();
  }

  private static void tell(PrintWriter events, Object... words) {
    StringBuilder line = new StringBuilder();
    for (Object word : words) {
      line.append(word).append(' ');
    }
    events.print(line.toString().replace('\n', ' ').trim() + "\n");
    events.flush();
  }
}
