# shellcheck shell=bash
# What .ci/run and .ci/full share. Source it in the repository's root.

export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false

# step COMMAND...: names the command with the time so far, and runs it.
step() {
  echo "=== [$SECONDS s] $*"
  "$@"
}

# The tests and scripts that follow find the program of .ci/install through TERMPROBE.
use_installed() {
  export TERMPROBE=$PWD/target/installed/bin/termprobe
}

install_and_use() {
  .ci/install
  use_installed
}
