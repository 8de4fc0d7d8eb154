<?xml version="1.0"?>
<!-- cluster.sh and docker.sh fill in the names between at signs. -->
<configuration>
  <property><name>mapreduce.framework.name</name><value>yarn</value></property>
  <property><name>mapreduce.application.classpath</name><value>@HOME@/etc/hadoop,@HOME@/lib/*</value></property>
  <property><name>mapreduce.jobhistory.address</name><value>@HISTORYSERVER@:10020</value></property>
  <property><name>mapreduce.jobhistory.webapp.address</name><value>@HISTORYSERVER@:19888</value></property>
  <property><name>mapreduce.jobhistory.admin.address</name><value>@HISTORYSERVER@:10033</value></property>
  <property><name>mapreduce.jobhistory.bind-host</name><value>@BIND@</value></property>
  <!-- Our tasks do their work outside the JVM, so a small one that starts fast is best. -->
  <property><name>mapreduce.admin.map.child.java.opts</name><value>--add-opens=java.base/java.lang=ALL-UNNAMED -XX:+UseSerialGC -XX:TieredStopAtLevel=1 @JAVA@</value></property>
  <property><name>mapreduce.admin.reduce.child.java.opts</name><value>--add-opens=java.base/java.lang=ALL-UNNAMED -XX:+UseSerialGC -XX:TieredStopAtLevel=1 @JAVA@</value></property>
  <property><name>yarn.app.mapreduce.am.admin-command-opts</name><value>--add-opens=java.base/java.lang=ALL-UNNAMED -XX:+UseSerialGC -XX:TieredStopAtLevel=1 @JAVA@</value></property>
  <property><name>yarn.app.mapreduce.am.resource.mb</name><value>1024</value></property>
  <property><name>mapreduce.map.memory.mb</name><value>768</value></property>
  <property><name>mapreduce.reduce.memory.mb</name><value>768</value></property>
  <property><name>yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms</name><value>200</value></property>
  <property><name>mapreduce.client.progressmonitor.pollinterval</name><value>300</value></property>
  <property><name>mapreduce.client.completion.pollinterval</name><value>300</value></property>
</configuration>
