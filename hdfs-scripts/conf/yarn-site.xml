<?xml version="1.0"?>
<!-- cluster.sh and docker.sh fill in the names between at signs. -->
<configuration>
  <property><name>yarn.resourcemanager.hostname</name><value>@RESOURCEMANAGER@</value></property>
  <property><name>yarn.resourcemanager.bind-host</name><value>@BIND@</value></property>
  <property><name>yarn.application.classpath</name><value>@HOME@/etc/hadoop,@HOME@/lib/*</value></property>
  <!-- Without it a failed task's message cannot be fetched. -->
  <property><name>yarn.log-aggregation-enable</name><value>true</value></property>
  <property><name>yarn.log.server.url</name><value>http://127.0.0.1:19888/jobhistory/logs</value></property>
  <property><name>yarn.scheduler.minimum-allocation-mb</name><value>256</value></property>
  <property><name>yarn.resourcemanager.nodemanagers.heartbeat-interval-ms</name><value>200</value></property>
  <property><name>yarn.nodemanager.hostname</name><value>@NODE@</value></property>
  <property><name>yarn.nodemanager.aux-services</name><value>mapreduce_shuffle</value></property>
  <property><name>yarn.nodemanager.resource.memory-mb</name><value>4096</value></property>
  <property><name>yarn.nodemanager.vmem-check-enabled</name><value>false</value></property>
  <property><name>yarn.nodemanager.pmem-check-enabled</name><value>false</value></property>
  <property><name>yarn.nodemanager.log-dirs</name><value>@DATA@/userlogs</value></property>
  <!-- A laptop's disk is often over Hadoop's 90%. -->
  <property><name>yarn.nodemanager.disk-health-checker.max-disk-utilization-per-disk-percentage</name><value>100</value></property>
  <!-- Tasks get no locale, as on a bare node. LD_PRELOAD keeps their ports on loopback. -->
  <property><name>yarn.nodemanager.env-whitelist</name><value>JAVA_HOME,HADOOP_HOME,PATH,LD_PRELOAD</value></property>
</configuration>
