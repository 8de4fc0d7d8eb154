# The base needs only Java 17 and bash. ../docker.sh lays out the context.
ARG BASE=eclipse-temurin:17-jre
FROM ${BASE}
COPY hadoop /opt/hadoop
COPY kafka /opt/kafka
ENV PATH=/opt/hadoop/bin:${PATH}
