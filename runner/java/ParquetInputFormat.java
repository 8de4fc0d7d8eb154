import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.io.LongWritable;
import org.apache.hadoop.io.Text;
import org.apache.hadoop.mapred.FileSplit;
import org.apache.hadoop.mapred.InputSplit;
import org.apache.hadoop.mapred.JobConf;
import org.apache.hadoop.mapred.RecordReader;
import org.apache.hadoop.mapred.Reporter;
import org.apache.hadoop.mapred.TextInputFormat;

/** Hadoop's format of lines, but a split of a Parquet file is read by {@link RowGroupReader}. */
public final class ParquetInputFormat extends TextInputFormat {
  private static final byte[] MAGIC = "PAR1".getBytes(StandardCharsets.US_ASCII);

  @Override
  public RecordReader<LongWritable, Text> getRecordReader(InputSplit split, JobConf job, Reporter reporter)
      throws IOException {
    Path path = ((FileSplit) split).getPath();
    FileSystem system = path.getFileSystem(job);
    long length = system.getFileStatus(path).getLen();
    FSDataInputStream file = system.open(path);
    try {
      byte[] start = new byte[(int) Math.min(length, MAGIC.length)];
      file.readFully(0, start);
      if (!Arrays.equals(start, MAGIC)) {
        return super.getRecordReader(split, job, reporter);
      }
      RowGroupReader reader = new RowGroupReader(file, length, (FileSplit) split);
      file = null;
      return reader;
    } finally {
      IOUtils.closeStream(file);
    }
  }
}
