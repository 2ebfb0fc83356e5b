// Page 2 of DECRQCRA: what the screen does not show. What comes from `_core` is not public, but the
// browser's build draws or acts on it.
const { addLine } = require("./picture.cjs");

// Of a long history, this many lines are hashed at each end.
const HISTORY_END = 50;

class Hidden {
  // What xterm.js has handed to its application since the last request.
  #events = [];
  #terminal;

  constructor(terminal) {
    this.#terminal = terminal;
    terminal.onBell(() => this.#events.push("bell"));
    terminal.onTitleChange((title) => this.#events.push(`title ${title}`));
    terminal._core._inputHandler.onColor((requests) => this.#events.push(`colors ${JSON.stringify(requests)}`));
    terminal.parser.registerOscHandler(52, (payload) => {
      this.#events.push(`clipboard ${payload}`);
      return true;
    });
  }

  addTo(digest) {
    this.#addHistory(digest);
    this.#addScreen(digest);
    this.#addModes(digest);
    for (const event of this.#events.splice(0)) digest.addText(event);
  }

  // The history is the main screen's, whichever screen is active.
  #addHistory(digest) {
    const buffer = this.#terminal.buffer.normal;
    const cell = buffer.getNullCell();
    digest.add(buffer.baseY);
    digest.add(buffer.viewportY);
    for (let y = 0; y < buffer.baseY; y++) {
      if (y === HISTORY_END) y = Math.max(y, buffer.baseY - HISTORY_END);
      const line = buffer.getLine(y);
      addLine(digest, line, y + 1, 1, this.#terminal.cols, cell);
      // This is the text that copying gives, in which a space differs from an empty cell.
      digest.addText(line.translateToString(true));
      this.#addMarks(digest, line, cell);
    }
  }

  #addScreen(digest) {
    const buffer = this.#terminal.buffer.active;
    const cell = buffer.getNullCell();
    for (let y = 0; y < this.#terminal.rows; y++) this.#addMarks(digest, buffer.getLine(buffer.baseY + y), cell);
    // A sound buffer has no lines below the screen.
    digest.add(buffer.length - buffer.baseY - this.#terminal.rows);
  }

  // A line's wrap flag, protected cells and links.
  #addMarks(digest, line, cell) {
    digest.addText(line.isWrapped ? "wrapped" : "");
    const width = Math.min(line.length, this.#terminal.cols);
    for (let x = 0; x < width; x++) {
      line.getCell(x, cell);
      if (cell.isProtected()) digest.addText(`protected ${x}`);
      if (cell.hasExtendedAttrs() && cell.extended.urlId) {
        const link = this.#terminal._core._oscLinkService.getLinkData(cell.extended.urlId);
        digest.addText(`link ${x} ${link?.id} ${link?.uri}`);
      }
    }
  }

  #addModes(digest) {
    const { modes, options, _core: core } = this.#terminal;
    const { isCursorHidden, decPrivateModes } = core.coreService;
    const { cursorStyle = options.cursorStyle, cursorBlink = options.cursorBlink } = decPrivateModes;
    const cursor = [isCursorHidden, cursorStyle, cursorBlink];
    // LNM is kept as the option `convertEol`.
    const states = [...Object.values(modes), ...cursor, options.convertEol, core.coreMouseService.activeEncoding];
    for (const state of states) digest.addText(String(state));
  }
}

module.exports = { Hidden };
