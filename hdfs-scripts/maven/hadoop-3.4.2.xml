<project xmlns="http://maven.apache.org/POM/4.0.0">
  <!-- Nothing is built here: fetch_jars in ../lib.sh copies these artifacts and what they need. -->
  <modelVersion>4.0.0</modelVersion>
  <groupId>flightmr</groupId>
  <artifactId>hadoop-3.4.2</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-streaming</artifactId>
      <version>3.4.2</version>
    </dependency>
    <dependency>
      <groupId>org.apache.hadoop</groupId>
      <artifactId>hadoop-minicluster</artifactId>
      <version>3.4.2</version>
    </dependency>
  </dependencies>
</project>
