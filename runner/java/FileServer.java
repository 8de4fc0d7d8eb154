import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.nio.file.StandardCopyOption;
import org.apache.hadoop.conf.Configured;
import org.apache.hadoop.fs.FSDataInputStream;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.fs.FileSystem;
import org.apache.hadoop.fs.Path;
import org.apache.hadoop.fs.Trash;
import org.apache.hadoop.fs.permission.FsPermission;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.io.compress.CompressionCodec;
import org.apache.hadoop.io.compress.CompressionCodecFactory;
import org.apache.hadoop.util.Tool;
import org.apache.hadoop.util.ToolRunner;

/**
 * Serves Hadoop's file systems to src/backend/hadoop/session.rs until standard input ends.
 *
 * <p>A request is fields, each a 32-bit length and its bytes: a verb, a path, and what the verb needs. The
 * reply is a byte, 0 for success, and then fields. It appears as the file that the one argument names, because
 * Hadoop may log on standard output.
 */
public final class FileServer extends Configured implements Tool {
  private final DataInputStream in = new DataInputStream(new BufferedInputStream(System.in));
  private final ByteArrayOutputStream reply = new ByteArrayOutputStream();
  private final DataOutputStream out = new DataOutputStream(reply);
  private Path readPath;
  private FSDataInputStream reading;
  private OutputStream writing;

  public static void main(String[] arguments) throws Exception {
    System.exit(ToolRunner.run(new FileServer(), arguments));
  }

  @Override
  public int run(String[] arguments) throws IOException {
    while (hasRequest()) {
      byte[][] request = new byte[in.readInt()][];
      for (int at = 0; at < request.length; at++) {
        request[at] = new byte[in.readInt()];
        in.readFully(request[at]);
      }
      try {
        reply.reset();
        out.write(0);
        serve(request);
      } catch (IOException | RuntimeException error) {
        reply.reset();
        out.write(1);
        for (Throwable cause = error; cause != null; cause = cause.getCause()) {
          put(cause);
        }
      }
      Files.move(
          Files.write(Paths.get(arguments[0] + ".new"), reply.toByteArray()),
          Paths.get(arguments[0]),
          StandardCopyOption.ATOMIC_MOVE);
    }
    return 0;
  }

  private boolean hasRequest() throws IOException {
    in.mark(1);
    boolean more = in.read() >= 0;
    in.reset();
    return more;
  }

  private void serve(byte[][] request) throws IOException {
    Path path = new Path(text(request[1]));
    FileSystem system = path.getFileSystem(getConf());
    switch (text(request[0])) {
      case "qualify":
        put(system.makeQualified(path));
        break;
      case "stat":
        try {
          describe(system, system.getFileStatus(path));
        } catch (FileNotFoundException missing) {
          // An empty reply says so.
        }
        break;
      case "list":
        describe(system, system.listStatus(path));
        break;
      case "glob":
        FileStatus[] matches = system.globStatus(path);
        describe(system, matches == null ? new FileStatus[0] : matches);
        break;
      case "read":
        read(system, path, Long.parseLong(text(request[2])), Integer.parseInt(text(request[3])));
        break;
      case "decode":
        decode(system, path, text(request[2]));
        break;
      case "create":
        writing = system.create(path, false);
        break;
      case "write":
        writing.write(request[2]);
        break;
      case "close":
        writing.close();
        break;
      case "mkdir":
        check(system.mkdirs(path));
        break;
      case "protect":
        system.setPermission(path, new FsPermission("700"));
        break;
      case "rename":
        check(system.rename(path, new Path(text(request[2]))));
        break;
      case "rmdir":
        check(system.delete(path, false));
        break;
      case "delete":
        check(system.delete(path, true) || !system.exists(path));
        break;
      case "trash":
        check(Trash.moveToAppropriateTrash(system, path, getConf()) || system.delete(path, true));
        break;
      default:
        throw new IOException("unknown request");
    }
  }

  /** Four fields for each: the scheme, the authority, the path, and the length, which is -1 for a folder. */
  private void describe(FileSystem system, FileStatus... entries) throws IOException {
    for (FileStatus entry : entries) {
      // ViewFs lists its mount points as links.
      FileStatus target = entry.isSymlink() ? system.getFileStatus(entry.getPath()) : entry;
      URI uri = system.makeQualified(entry.getPath()).toUri();
      put(uri.getScheme());
      put(uri.getAuthority() == null ? "" : uri.getAuthority());
      put(uri.getPath());
      put(target.isDirectory() ? -1 : target.getLen());
    }
  }

  private void read(FileSystem system, Path path, long offset, int length) throws IOException {
    if (!path.equals(readPath)) {
      IOUtils.closeStream(reading);
      readPath = null;
      reading = system.open(path);
      readPath = path;
    }
    if (reading.getPos() != offset) {
      reading.seek(offset);
    }
    byte[] bytes = new byte[length];
    reading.readFully(bytes);
    putBytes(bytes);
  }

  /** Copies a part file to this machine as text, whichever of the cluster's codecs wrote it. */
  private void decode(FileSystem system, Path path, String local) throws IOException {
    CompressionCodec codec = new CompressionCodecFactory(getConf()).getCodec(path);
    if (codec == null && path.getName().contains(".")) {
      throw new IOException("no codec is set up for this ending");
    }
    try (InputStream stored = system.open(path);
        InputStream text = codec == null ? stored : codec.createInputStream(stored)) {
      Files.copy(text, Paths.get(local));
    }
  }

  private static void check(boolean done) throws IOException {
    if (!done) {
      throw new IOException("the file system refused");
    }
  }

  private static String text(byte[] field) {
    return new String(field, StandardCharsets.UTF_8);
  }

  private void put(Object field) throws IOException {
    putBytes(field.toString().getBytes(StandardCharsets.UTF_8));
  }

  private void putBytes(byte[] field) throws IOException {
    out.writeInt(field.length);
    out.write(field);
  }
}
