// Runs `termprobe check` on a build of xterm.js, through the adapter that the lab always uses.
const { execFile } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");

const ADAPTER = path.join(__dirname, "../cores/xtermjs/core.cjs");
// After a crash, termprobe starts the core up to 80 times more to find the cause. The check has failed
// by then, so the core starts only once.
const COMMAND = 'mkdir "$STARTED" && exec node "$ADAPTER" 80 24';

// One run at a time, since each writes its build to the same file.
class Check {
  // `reader` is a value of --look.
  constructor(termprobe, folder, reader) {
    this.termprobe = termprobe;
    this.reader = reader;
    this.folder = path.join(folder, reader);
    fs.mkdirSync(path.join(this.folder, "@xterm"), { recursive: true });
  }

  // The second run shows that the baseline is steady, so that a failure is the fault's doing.
  async recordBaseline(soundProgram) {
    for (const options of [["--update"], []]) {
      const { status, output } = await this.run(soundProgram, options);
      if (status !== 0) throw new Error(`the check fails on the sound build:\n${output}`);
    }
  }

  // "stopped" is a run that a crash or a hang cut short. It fails a CI job just as a difference does.
  async outcome(program) {
    const { status, output } = await this.run(program, []);
    const outcome = ["missed", "caught", "stopped"][status];
    if (!outcome) throw new Error(`termprobe ended with ${status}:\n${output}`);
    return outcome;
  }

  run(program, options) {
    fs.writeFileSync(path.join(this.folder, "@xterm/headless.js"), program);
    // A long timeout, so that a busy machine is not taken for a fault. This benchmark is of the written probes.
    const how = ["--stdio", COMMAND, "--look", this.reader, "--timeout", "20s", "--skip", "generated.*"];
    const args = ["check", path.join(this.folder, "baseline.json"), ...how, ...options];
    const STARTED = path.join(this.folder, "started");
    fs.rmSync(STARTED, { recursive: true, force: true });
    const env = { ...process.env, ADAPTER, STARTED, NODE_PATH: this.folder };
    return new Promise((resolve) => {
      execFile(this.termprobe, args, { env, maxBuffer: Infinity }, (error, stdout, stderr) => {
        resolve({ status: error ? (error.code ?? error.signal) : 0, output: stdout + (error?.message ?? stderr) });
      });
    });
  }
}

module.exports = { Check };
