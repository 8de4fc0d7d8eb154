<?xml version="1.0"?>
<!-- cluster.sh and docker.sh fill in the names between at signs. -->
<configuration>
  <property><name>dfs.replication</name><value>@REPLICAS@</value></property>
  <property><name>dfs.permissions.enabled</name><value>false</value></property>
  <property><name>dfs.namenode.safemode.extension</name><value>0</value></property>
  <property><name>dfs.namenode.datanode.registration.ip-hostname-check</name><value>false</value></property>
  <property><name>dfs.namenode.rpc-bind-host</name><value>@BIND@</value></property>
  <property><name>dfs.namenode.http-address</name><value>@BIND@:9870</value></property>
  <property><name>dfs.datanode.address</name><value>@BIND@:9866</value></property>
  <property><name>dfs.datanode.http.address</name><value>@BIND@:9864</value></property>
  <property><name>dfs.datanode.ipc.address</name><value>@BIND@:9867</value></property>
</configuration>
