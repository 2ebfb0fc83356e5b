// xterm.js between stdin and stdout, with its default options.
//
//   core.cjs COLUMNS ROWS
const { Terminal } = require("@xterm/headless");

const [cols, rows] = process.argv.slice(2).map(Number);
// Its log would go to stdout, among the replies.
const terminal = new Terminal({ cols, rows, logLevel: "off" });
terminal.onData((reply) => process.stdout.write(reply));
terminal.onBinary((reply) => process.stdout.write(reply, "latin1"));
process.stdin.on("data", (bytes) => {
  // xterm.js throws when too much is waiting to be parsed.
  process.stdin.pause();
  terminal.write(bytes, () => process.stdin.resume());
});
