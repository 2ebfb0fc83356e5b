# shellcheck shell=bash
# What .ci/run and .ci/full share. Source it in the repository's root.

export CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false

# step COMMAND...: names the command with the time so far, and runs it.
step() {
  echo "=== [$SECONDS s] $*"
  "$@"
}

# Installs termprobe from the packed crate. The tests and scripts that follow find it through TERMPROBE.
install_and_use() {
  .ci/install
  export TERMPROBE=$PWD/target/installed/bin/termprobe
}
