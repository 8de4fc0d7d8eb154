<project xmlns="http://maven.apache.org/POM/4.0.0">
  <!-- Nothing is built here: fetch_jars in ../lib.sh copies these artifacts and what they need. -->
  <modelVersion>4.0.0</modelVersion>
  <groupId>flightmr</groupId>
  <artifactId>kafka-4.4.0</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>4.4.0</version>
    </dependency>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka-tools</artifactId>
      <version>4.4.0</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <version>1.7.36</version>
    </dependency>
  </dependencies>
</project>
