# `make help` lists the targets. macOS has GNU Make 3.81, so nothing newer is used.

PREFIX ?= /usr/local
TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
HOST = $(shell rustc -vV | sed -n 's/^host: //p')
VERSION = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
WORKERS := $(basename $(notdir $(wildcard mappers/src/bin/*.rs reducers/src/bin/*.rs))) parquet-decoder
STAGE = dist/flightmr-$(VERSION)-$(HOST)
VENV := $(TARGET_DIR)/venv

YEAR := data/nycflights13
FLIGHTS := $(YEAR)/flights.csv.gz
LOOKUPS := --lookup $(YEAR)/weather.csv.gz --lookup $(YEAR)/planes.csv.gz
CARGO_TEST := cargo test --release --locked --workspace --no-fail-fast
BROWSER_TESTS := tests/python/test_report.py $(wildcard tests/python/test_explorer*.py)

# For the HDFS targets.
INPUT ?= $(FLIGHTS)
HDFS_INPUT ?= /flightmr/input
HDFS_OUTPUT ?= /flightmr/output
ANALYSIS ?= avg-delay
ARGS ?= --by route --top 10
export INPUT HDFS_INPUT HDFS_OUTPUT
export PATH := $(CURDIR)/bin:$(PATH)
# Otherwise the C in our dependencies would need a macOS as new as the building Mac's.
export MACOSX_DEPLOYMENT_TARGET ?= 11.0

.PHONY: build quick help demo report serve model live test test-real test-disk test-arm test-peers test-report test-hadoop test-docker test-kafka \
	test-install test-wheel test-dist lint lint-java lint-macos java-classes fuzz bench cluster-up cluster-status cluster-down docker-up docker-down kafka-up kafka-down \
	hdfs-put hdfs-submit hdfs-chain hdfs-get suites stage dist wheel workers linux-workers install clean

# STATIC=1 gives the mappers and reducers their own C library, since cluster nodes often have an old one.
is_static = $(and $(STATIC),$(filter Linux,$(shell uname)))
stage wheel docker-up hdfs-submit hdfs-chain test-hadoop test-docker: STATIC = 1

WORKER_PACKAGES := -p flightmr-mappers -p flightmr-parquet-decoder -p flightmr-reducers

# $(call copy,FILES,FOLDER). `install` makes a new file, since macOS kills a program that was overwritten in place.
define copy
mkdir -p $(2) && for file in $(1); do cmp -s "$$file" $(2)/"$${file##*/}" || install "$$file" $(2)/ || exit 1; done
endef

# Mappers must be of the same build as flightmr, so those that were made for other machines are kept up to date.
define build
cargo build --release --locked --workspace --bins $(1)
$(if $(is_static),RUSTFLAGS='-C target-feature=+crt-static' cargo build --release --locked --target $(HOST) --bins $(WORKER_PACKAGES))
@$(call copy,$(TARGET_DIR)/release/flightmr $(addprefix $(TARGET_DIR)/$(if $(is_static),$(HOST)/)release/,$(WORKERS)),bin)
@for folder in $(wildcard bin/linux-*); do $(MAKE) linux-workers CPU=$${folder##*-} || exit 1; done
endef

# Zig compiles C and links for other machines. A program that it links against glibc 2.17 runs on CentOS 7 and all since.
ZIG = PATH="$(abspath $(VENV))/bin:$$PATH" cargo-zigbuild
GLIBC := 2.17
add_target = test -d "$$(rustc --print target-libdir --target $(1))" || rustup target add $(1)

build: ## Build every binary into bin/. STATIC=1 links the mappers and reducers statically, for a cluster
	$(call build)

# A Kafka client that has been compiled costs nothing more, and stays.
quick: ## The same without Kafka, which needs a C++ compiler and OpenSSL
	$(call build,$(if $(wildcard $(TARGET_DIR)/release/deps/librdkafka-*.rlib),,--no-default-features))

CPU ?= x86_64
linux-workers: $(VENV)/cross ## Build the mappers and reducers for Linux nodes into bin/linux-CPU/. CPU is x86_64 or aarch64
	$(call add_target,$(CPU)-unknown-linux-gnu)
	$(ZIG) zigbuild --release --locked --target $(CPU)-unknown-linux-gnu.$(GLIBC) --bins $(WORKER_PACKAGES)
	@$(call copy,$(addprefix $(TARGET_DIR)/$(CPU)-unknown-linux-gnu/release/,$(WORKERS)),bin/linux-$(CPU))

help: ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## / { printf "%-16s%s\n", $$1, $$2 }' Makefile

demo: quick ## Answer a few questions from data/
	@printf '\nThe routes from New York with the longest delays in 2013\n'
	bin/flightmr run avg-delay $(FLIGHTS) --by route --min-flights 100 --top 5 --format table
	@printf '\nThe most punctual airlines, as the US DOT ranks them\n'
	bin/flightmr run on-time $(FLIGHTS) --top 5 --format table
	@printf '\nThe worst days\n'
	bin/flightmr run disruptions $(FLIGHTS) --top 3 --format table
	@printf '\nWhich airline to fly from JFK to Los Angeles\n'
	bin/flightmr run compare $(FLIGHTS) --origin JFK --dest LAX --format table
	@printf '\nThe hubs of the US network in 2008\n'
	bin/flightmr run pagerank data/routes-2008.csv.gz --top 5 --format table
	@printf '\nThe same programs in a shell pipeline\n'
	cat $(FLIGHTS) | bin/avg-delay-mapper | sort | bin/avg-delay-reducer

report: quick ## Write out/report.html from data/
	@mkdir -p out
	bin/flightmr report $(FLIGHTS) $(LOOKUPS) -o out/report.html

serve: quick ## Explore data/ in a browser
	@bin/flightmr serve $(FLIGHTS) $(LOOKUPS)

model: quick ## Make features from data/, train out/model.json and evaluate it
	@mkdir -p out
	bin/flightmr run features $(FLIGHTS) $(LOOKUPS) -o out/features.csv
	bin/flightmr train out/features.csv --test-from 2013-11-01 --model out/model.json
	bin/flightmr run evaluate out/features.csv --from 2013-11-01 --model out/model.json -o out/evaluation.csv

live: $(if $(BROKERS),build) model ## Score two months of flights as a stream, and write out/live.html. BROKERS=HOST:PORT uses Kafka
	rm -rf out/live
	bin/flightmr produce out/features.csv --from 2013-11-01 --event-time --rate 10000 \
		$(if $(BROKERS),--brokers $(BROKERS) &&,|) \
		bin/flightmr watch --model out/model.json --window 1d -o out/live \
		$(if $(BROKERS),--brokers $(BROKERS) --until-end)
	bin/flightmr report $(FLIGHTS) $(LOOKUPS) --model out/model.json --predictions out/live -o out/live.html

# The targets are named, since Cargo would link an empty test program for each mapper and reducer.
test: build ## Run the tests that need nothing but this folder
	FLIGHTMR_BIN="$(CURDIR)/bin" $(CARGO_TEST) --lib --test '*'
	$(CARGO_TEST) --doc

# The suites below are `#[ignore]` modules of tests/tests/. They fail when what they need is missing.
SUITE = env FLIGHTMR_BIN="$(CURDIR)/bin" $(CARGO_TEST) --test blackbox -- --ignored

# Cargo cannot download from inside a service's network namespace, so the suites are compiled before it starts.
suites: build
	$(CARGO_TEST) --test blackbox --no-run

test-real: suites ## Test on real files, in the folder that FLIGHTMR_REAL names
	$(SUITE) real:: real_more::

test-disk: suites ## Test on a disk that fills up. It needs a mount namespace
	$(SUITE) fetch::

ARM := aarch64-unknown-linux-gnu
ARM_OPTIONS := --release --locked --target $(ARM).$(GLIBC) --workspace --exclude flightmr-tests --no-default-features
test-arm: export QEMU_LD_PREFIX ?= /usr/aarch64-linux-gnu
test-arm: suites $(VENV)/cross ## Build for Linux on Arm, and test under QEMU. It needs qemu-user and libc6-arm64-cross
	$(call add_target,$(ARM))
	$(ZIG) zigbuild $(ARM_OPTIONS) --bins --test scanner
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64 $(ZIG) test $(ARM_OPTIONS) --test scanner
	FLIGHTMR_ARM_BIN="$(abspath $(TARGET_DIR))/$(ARM)/release" $(SUITE) arm::

test-hadoop: suites ## Test on a real YARN cluster and against the real streaming jar
	tests/services/with-service.sh cluster $(SUITE) --test-threads 2 hadoop::

test-docker: suites ## Test the Compose cluster. It needs a Docker engine
	$(SUITE) docker::

test-kafka: suites ## Test on a real Kafka broker
	tests/services/with-service.sh kafka $(SUITE) --test-threads 1 kafka::

test-install: test-wheel test-dist ## Test each way of installing, outside this folder

test-wheel: wheel
	tests/services/with-service.sh hadoop-client tests/package/install.sh dist/flightmr-$(VERSION)-*.whl

test-dist: dist
	tests/services/with-service.sh hadoop-client tests/install.sh $(STAGE).tar.gz

test-peers: build $(VENV)/test ## Compare with DuckDB, pandas, Polars, NetworkX and scikit-learn. It needs FLIGHTMR_REAL
	$(VENV)/bin/pytest -q tests/python $(addprefix --ignore ,$(BROWSER_TESTS))

test-report: build $(VENV)/test ## Open the report and the explorer in Chromium. It needs FLIGHTMR_REAL
	$(VENV)/bin/pytest -q $(BROWSER_TESTS)

lint: $(VENV)/test ## Run rustfmt, clippy, shellcheck, actionlint, ruff, mypy and Biome, and look for circles of imports
	cargo fmt --all --check
	rustfmt --check --edition 2024 tests/fuzz/src/*.rs
	cargo clippy --locked --workspace --all-targets -- -D warnings
	cargo clippy --locked --workspace --no-default-features -- -D warnings
	CARGO_TARGET_DIR=$(abspath $(TARGET_DIR)) cargo clippy --manifest-path tests/fuzz/Cargo.toml -- -D warnings
	shellcheck -x -P SCRIPTDIR $$(git grep -lIE '^#!/(usr/bin/env ba|bin/)sh$$|^# shellcheck shell' -- ':!*.rs' ':!*.md')
	actionlint
	$(VENV)/bin/ruff check --config tests/pyproject.toml tests data runner/python
	$(VENV)/bin/ruff format --config tests/pyproject.toml --check tests data runner/python
	$(VENV)/bin/mypy --config-file tests/pyproject.toml tests/bench tests/lint data
	$(VENV)/bin/mypy --config-file tests/pyproject.toml runner/python
	cd libs/report && npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings
	$(VENV)/bin/python tests/lint/imports.py libs/*/src mappers/src mappers/parquet/src reducers/src runner/src

lint-macos: $(VENV)/cross ## Run clippy for macOS on Arm, from any machine. It compiles the C too, but links nothing
	$(call add_target,aarch64-apple-darwin)
	$(ZIG) clippy --locked --target aarch64-apple-darwin --workspace --exclude flightmr-tests --no-default-features -- -D warnings

JAVAC = javac -Xlint:all,-path,-options -Werror -proc:none
jars = "$$(bash -c 'source hdfs-scripts/lib.sh && fetch_jars $(1)')/*"
CLASSES ?= runner/java

java-classes: ## Compile runner/java, after a change to it. It needs a JDK and Maven
	$(JAVAC) --release 8 -g:none -cp $(call jars,hadoop) -d $(CLASSES) runner/java/*.java

lint-java: ## Compile all Java with warnings denied. It needs a JDK and Maven
	$(MAKE) java-classes CLASSES=$(TARGET_DIR)/java
	$(JAVAC) -cp $(call jars,kafka) -d $(TARGET_DIR)/java tests/services/*.java

FUZZ_SECONDS ?= 600
fuzz: ## Fuzz the scanner, the header resolver and the cell parsers. It needs cargo-fuzz and nightly Rust
	for target in scanner header cells; do \
		cargo +nightly fuzz run --fuzz-dir tests/fuzz $$target -- -max_total_time=$(FUZZ_SECONDS) -timeout=10 || exit 1; done

bench: build $(VENV)/bench $(if $(filter python,$(or $(SUITES),python)),wheel) ## Time us against our peers. SUITES="headline streaming" picks some; sql needs FLIGHTMR_REAL
	$(VENV)/bin/python tests/bench/main.py --folder $(TARGET_DIR)/bench $(SUITES)

$(VENV)/bin/pip:
	python3 -m venv $(VENV)

$(VENV)/%: tests/requirements-%.txt | $(VENV)/bin/pip
	$(VENV)/bin/pip install -q -r $<
	touch $@

cluster-up: ## Start HDFS and YARN on loopback
	hdfs-scripts/cluster.sh up
cluster-status: ## Say whether they are healthy
	hdfs-scripts/cluster.sh status
cluster-down: ## Stop them
	hdfs-scripts/cluster.sh down
docker-up: quick ## Start the Compose cluster, and build mappers and reducers for it if it cannot run this machine's
	cpu=$$(hdfs-scripts/docker.sh cpu) && { test "$$(uname -sm)" = "Linux $$cpu" || $(MAKE) linux-workers CPU="$$cpu"; }
	hdfs-scripts/docker.sh up
docker-down: ## Remove it
	hdfs-scripts/docker.sh down
kafka-up: ## Start a Kafka broker on 127.0.0.1:9092
	hdfs-scripts/kafka.sh up
kafka-down: ## Stop it
	hdfs-scripts/kafka.sh down

hdfs-put: build ## Put INPUT into HDFS_INPUT
	hdfs-scripts/put.sh "$$INPUT" "$$HDFS_INPUT"
hdfs-submit: build ## Run the first job of ANALYSIS, with ARGS, from HDFS_INPUT into HDFS_OUTPUT
	hdfs-scripts/submit.sh $(ANALYSIS) "$$HDFS_INPUT" "$$HDFS_OUTPUT" $(ARGS)
hdfs-chain: build ## Run its remaining jobs
	hdfs-scripts/chain.sh $(ANALYSIS) "$$HDFS_INPUT" "$$HDFS_OUTPUT" $(ARGS)
hdfs-get: build ## Print the result in HDFS_OUTPUT
	hdfs-scripts/get.sh "$$HDFS_OUTPUT"

stage: build
	rm -rf $(STAGE)
	mkdir -p $(STAGE)/bin $(STAGE)/share/flightmr $(STAGE)/share/doc/flightmr
	cp $(addprefix bin/,flightmr $(WORKERS)) $(STAGE)/bin
	cp -R hdfs-scripts $(STAGE)/share/flightmr
	cp -R README.md CHANGELOG.md CONTRIBUTING.md LICENSE docs libs/report/assets/us-atlas-LICENSE data/airportsdata-LICENSE $(STAGE)/share/doc/flightmr
	bin/flightmr manual $(STAGE)/share

# The variable keeps macOS's tar from adding ._ files.
dist: stage ## Make a tarball in dist/
	COPYFILE_DISABLE=1 tar -C dist -czf $(STAGE).tar.gz $(notdir $(STAGE))

wheel: build $(VENV)/bin/pip ## Make the Python package in dist/
	rm -f dist/flightmr-*.whl
	$(VENV)/bin/pip wheel -q --no-deps --wheel-dir dist .

workers:
	@echo $(WORKERS)

install: stage ## Install under PREFIX
	@$(call copy,$(STAGE)/bin/*,"$(DESTDIR)$(PREFIX)/bin")
	cp -Rf $(STAGE)/share "$(DESTDIR)$(PREFIX)"

clean: ## Remove all that was built
	rm -rf bin dist out $(TARGET_DIR)
