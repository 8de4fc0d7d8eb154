<?xml version="1.0"?>
<!-- cluster.sh and docker.sh fill in the names between at signs. -->
<configuration>
  <property><name>fs.defaultFS</name><value>hdfs://@NAMENODE@:8020</value></property>
  <property><name>hadoop.tmp.dir</name><value>@DATA@</value></property>
</configuration>
