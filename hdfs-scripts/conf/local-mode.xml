<?xml version="1.0"?>
<!-- Hadoop's local mode: the real streaming jar in one process, on this machine's files. -->
<configuration>
  <property><name>mapreduce.framework.name</name><value>local</value></property>
  <property><name>mapreduce.client.progressmonitor.pollinterval</name><value>50</value></property>
  <property><name>mapreduce.client.completion.pollinterval</name><value>50</value></property>
</configuration>
