# Start it with ../docker.sh, which builds the image. Ports are published on 127.0.0.1 only.
x-node: &node
  image: flightmr-cluster
  init: true

x-health: &health
  interval: 5s
  timeout: 5s
  retries: 60

services:
  namenode:
    <<: *node
    container_name: flightmr-namenode
    hostname: namenode
    command: [bash, -c, "[ -d /data/dfs/name ] || hadoop namenode -format -nonInteractive; exec hadoop namenode"]
    ports: ["127.0.0.1:9870:9870"]
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/namenode/9870"] }
  datanode1:
    <<: *node
    container_name: flightmr-datanode1
    hostname: datanode1
    command: [hadoop, datanode]
    depends_on: { namenode: { condition: service_healthy } }
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/datanode1/9866"] }
  datanode2:
    <<: *node
    container_name: flightmr-datanode2
    hostname: datanode2
    command: [hadoop, datanode]
    depends_on: { namenode: { condition: service_healthy } }
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/datanode2/9866"] }
  resourcemanager:
    <<: *node
    container_name: flightmr-resourcemanager
    hostname: resourcemanager
    command: [hadoop, resourcemanager]
    ports: ["127.0.0.1:8088:8088"]
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/resourcemanager/8088"] }
  nodemanager1:
    <<: *node
    container_name: flightmr-nodemanager1
    hostname: nodemanager1
    command: [hadoop, nodemanager]
    depends_on: { resourcemanager: { condition: service_healthy } }
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/nodemanager1/8042"] }
  nodemanager2:
    <<: *node
    container_name: flightmr-nodemanager2
    hostname: nodemanager2
    command: [hadoop, nodemanager]
    depends_on: { resourcemanager: { condition: service_healthy } }
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/nodemanager2/8042"] }
  historyserver:
    <<: *node
    container_name: flightmr-historyserver
    hostname: historyserver
    command: [hadoop, historyserver]
    ports: ["127.0.0.1:19888:19888"]
    depends_on: { namenode: { condition: service_healthy } }
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/historyserver/19888"] }
  kafka:
    <<: *node
    container_name: flightmr-kafka
    hostname: kafka
    command: [/opt/kafka/kafka, /opt/kafka/lib, /opt/kafka/server.properties]
    ports: ["127.0.0.1:29092:29092"]
    healthcheck: { <<: *health, test: [CMD, bash, -c, ": < /dev/tcp/kafka/29092"] }

# Hadoop takes no underscore in a host's name, so the containers and the network are named here.
networks:
  default:
    name: flightmr
