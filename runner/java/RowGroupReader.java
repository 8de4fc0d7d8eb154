import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.zip.CRC32;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapred.FileSplit;
import org.apache.hadoop.mapred.RecordReader;

/**
 * Hands parquet-decoder the footer of a Parquet file, and the bytes of the row groups that start in one split.
 *
 * <p>A record is a 64-bit offset, a 32-bit length and those bytes of the file. The file `row-groups.txt` in the
 * working folder has a line for each input: the CRC-32 of its footer, and where each row group starts and ends.
 */
public final class RowGroupReader implements RecordReader<LongWritable, Text> {
  private static final int HEAD = Long.BYTES + Integer.BYTES;
  /** The footer's length and the magic. */
  private static final int TAIL = 8;

  private final ByteBuffer record = ByteBuffer.allocate(HEAD + (1 << 20));
  /** Each is a start and an end. */
  private final Deque<long[]> ranges = new ArrayDeque<>();
  private final FSDataInputStream file;
  private long total;
  private long done;

  RowGroupReader(FSDataInputStream file, long length, FileSplit split) throws IOException {
    this.file = file;
    byte[] tail = new byte[TAIL];
    file.readFully(length - TAIL, tail);
    byte[] footer = new byte[ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt()];
    file.readFully(length - TAIL - footer.length, footer);
    add(length - TAIL - footer.length, length);
    CRC32 checksum = new CRC32();
    checksum.update(footer);
    // If another footer has the same sum, more is sent than is needed, and no less.
    for (String line : Files.readAllLines(Paths.get("row-groups.txt"))) {
      String[] numbers = line.split(" ");
      for (int at = 1; at < numbers.length && Long.parseLong(numbers[0]) == checksum.getValue(); at += 2) {
        long start = Long.parseLong(numbers[at]);
        if (start >= split.getStart() && start < split.getStart() + split.getLength()) {
          add(start, Math.min(Long.parseLong(numbers[at + 1]), length));
        }
      }
    }
  }

  private void add(long start, long end) {
    ranges.add(new long[] {start, end});
    total += end - start;
  }

  @Override
  public boolean next(LongWritable key, Text value) throws IOException {
    long[] range = ranges.peek();
    if (range == null) {
      return false;
    }
    int length = (int) Math.min(range[1] - range[0], record.capacity() - HEAD);
    file.seek(range[0]);
    file.readFully(record.putLong(0, range[0]).putInt(Long.BYTES, length).array(), HEAD, length);
    key.set(range[0]);
    value.set(record.array(), 0, HEAD + length);
    range[0] += length;
    done += length;
    if (range[0] == range[1]) {
      ranges.remove();
    }
    return true;
  }

  @Override
  public LongWritable createKey() {
    return new LongWritable();
  }

  @Override
  public Text createValue() {
    return new Text();
  }

  @Override
  public long getPos() {
    return done;
  }

  @Override
  public float getProgress() {
    return (float) done / total;
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
