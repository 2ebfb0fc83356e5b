// xterm.js between stdin and stdout, with the default of each option that bears on emulation.
//
//   core.cjs COLUMNS ROWS
const { Terminal } = require("@xterm/headless");
const { answerChecksums } = require("./checksum.cjs");
const { answerColors } = require("./colors.cjs");

const RESIZE = 8;
const LARGEST_SIZE = 1000;

const [cols, rows] = process.argv.slice(2).map(Number);
const terminal = new Terminal({
  cols,
  rows,
  // Its log would go to stdout, among the replies.
  logLevel: "off",
  // The parser and the buffer count as proposed API.
  allowProposedApi: true,
  // This only lets CSI 8 t reach the handler below.
  windowOptions: { setWinSizeChars: true },
  // The empty input below must not move the viewport.
  scrollOnUserInput: false,
});

// The replies to one read go out in one write.
let replies = "";
const reply = (text) => (replies += text);
function flush() {
  if (replies) process.stdout.write(replies);
  replies = "";
}
process.on("exit", flush);

terminal.onData(reply);
terminal.onBinary((bytes) => {
  flush();
  process.stdout.write(bytes, "latin1");
});
answerChecksums(terminal, reply);
answerColors(terminal, reply);

terminal.parser.registerCsiHandler({ final: "t" }, ([operation, height, width]) => {
  if (operation !== RESIZE) return false;
  if ([height, width].every((size) => size >= 1 && size <= LARGEST_SIZE)) terminal.resize(width, height);
  return true;
});

process.stdin.on("data", (bytes) => {
  // After input from the user, xterm.js parses the next write at once. Otherwise it waits for a timer.
  terminal.input("");
  terminal.write(bytes, flush);
});

module.exports = { terminal };
