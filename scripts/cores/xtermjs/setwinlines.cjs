// core.cjs with `windowOptions.setWinLines`, under which DECCOLM resets the terminal and erases its history.
//
//   setwinlines.cjs COLUMNS ROWS
//
//   HISTORY   start like a terminal in use: this many lines scrolled off, and bracketed paste on
//   STATE     a file that is kept at {"history": LINES, "bracketed_paste": BOOLEAN, "columns": COLUMNS}
const { renameSync, writeFileSync } = require("node:fs");
const { terminal } = require("./core.cjs");

const { HISTORY, STATE } = process.env;
terminal.options.windowOptions = { ...terminal.options.windowOptions, setWinLines: true };

if (HISTORY) {
  const lines = Array.from({ length: Number(HISTORY) + terminal.rows }, (_, index) => `line ${index + 1}`);
  terminal.write(`${lines.join("\r\n")}\x1b[?2004h`);
}

if (STATE) {
  // Replies wait for the file, so whoever has read a reply finds the file up to date.
  process.stdin.prependListener("data", () => process.stdout.cork());
  terminal.onWriteParsed(() => {
    const state = {
      history: terminal.buffer.normal.baseY,
      bracketed_paste: terminal.modes.bracketedPasteMode,
      columns: terminal.cols,
    };
    writeFileSync(`${STATE}.part`, JSON.stringify(state));
    renameSync(`${STATE}.part`, STATE);
    while (process.stdout.writableCorked) process.stdout.uncork();
  });
}
