#!/usr/bin/env bash
# Fetches Apache Kafka and its tools from Maven Central, for the tests. Needs Maven and Java 17 or later.
set -euo pipefail

version=4.1.0
target="${XDG_CACHE_HOME:-$HOME/.cache}/assay/kafka-$version"
[ -d "$target" ] && exit 0

mkdir -p "$(dirname "$target")"
work="$(mktemp -d "$target.XXXXXX")"
trap 'rm -rf "$work"' EXIT

dependency() {
  echo "<dependency><groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version></dependency>"
}
cat >"$work/pom.xml" <<POM
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>assay</groupId><artifactId>test-kafka</artifactId><version>1</version><packaging>pom</packaging>
  <dependencies>
    $(dependency org.apache.kafka kafka_2.13 "$version")
    $(dependency org.apache.kafka kafka-tools "$version")
    $(dependency org.slf4j slf4j-simple 1.7.36)
  </dependencies>
</project>
POM
mvn --batch-mode --quiet --file "$work/pom.xml" \
  org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies -DoutputDirectory=jars

# Last, so that a fetch that is cut short leaves no half of a broker.
mv "$work/jars" "$target"
echo "Kafka $version is in $target"
