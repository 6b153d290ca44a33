import java.io.*;
import java.util.zip.*;

/** Prints the size and the name of each entry. ZipInputStream checks the CRCs as it goes. */
public class ReadZip {
  public static void main(String[] paths) throws IOException {
    var out = new PrintStream(System.out, true, "UTF-8");
    var buffer = new byte[1 << 20];
    try (var zip = new ZipInputStream(new FileInputStream(paths[0]))) {
      for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
        long size = 0;
        for (int length; (length = zip.read(buffer)) > 0; ) size += length;
        out.println(size + " " + entry.getName());
      }
    }
  }
}
