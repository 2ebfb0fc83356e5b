# shellcheck shell=bash
# What .ci/run and .ci/full share. Source it in the repository's root.

export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false

# step COMMAND...: names the command with the time so far, and runs it.
step() {
  echo "=== [$SECONDS s] $*"
  "$@"
}

# Has the tests and scripts that follow run the program that is installed from the packed crate.
install_and_use() {
  .ci/install
  export TERMPROBE=$PWD/target/installed/bin/termprobe
}
