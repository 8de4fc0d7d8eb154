name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      # With the system's own tools, as a newcomer has them.
      - run: make demo
      - uses: ./.github/actions/prepare
      - if: runner.os == 'macOS'
        name: Install the GNU tools that the tests use
        run: |
          brew install bash coreutils findutils gnu-sed
          for name in coreutils findutils gnu-sed; do echo "$(brew --prefix "$name")/libexec/gnubin"; done >> "$GITHUB_PATH"
      - run: make test

  lint:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: ./.github/actions/prepare
      - run: |
          go install github.com/rhysd/actionlint/cmd/actionlint@v1.7.12
          echo "$(go env GOPATH)/bin" >> "$GITHUB_PATH"
      - run: make lint lint-java

  services:
    strategy:
      fail-fast: false
      matrix:
        suite: [test-hadoop, test-kafka, test-docker]
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
      - uses: ./.github/actions/prepare
      - run: make ${{ matrix.suite }}
