name: Prepare
description: Install what the make targets need beyond a runner's own Rust, Node.js, Go and Maven
runs:
  using: composite
  steps:
    - if: runner.os == 'Linux'
      shell: bash
      run: sudo apt-get update -qq && sudo apt-get install -qq pkg-config libssl-dev zlib1g-dev shellcheck
    - uses: actions/setup-java@v5
      with:
        distribution: temurin
        java-version: "17"
    - uses: actions/setup-python@v6
      with:
        python-version: "3.12"
