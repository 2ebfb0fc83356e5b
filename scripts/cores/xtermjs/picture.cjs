// Page 1 of DECRQCRA: how cells look.

// An empty cell looks like a space, and a bare space shows only its background.
function addCell(digest, place, cell) {
  const text = cell.getChars() || " ";
  const underline = cell.getUnderlineStyle();
  const isBare = text === " " && !(cell.isInverse() || cell.isStrikethrough() || cell.isOverline() || underline);
  if (isBare && cell.isBgDefault()) return;
  digest.add(place);
  digest.add(cell.isBgRGB());
  digest.add(cell.getBgColor());
  digest.addText(isBare ? "" : text);
  if (isBare) return;
  digest.add(cell.getWidth());
  if (cell.isAttributeDefault()) return;
  // A cell may have bits set that do not show, and then it must hash like one that has none.
  const flags = [cell.isBold(), cell.isDim(), cell.isItalic(), cell.isBlink(), cell.isInvisible()];
  flags.push(cell.isInverse(), cell.isStrikethrough(), cell.isOverline(), cell.isUnderline());
  if (cell.isFgDefault() && !flags.some(Boolean)) return;
  for (const flag of flags) digest.add(Boolean(flag));
  digest.add(cell.isFgRGB());
  digest.add(cell.getFgColor());
  if (!cell.isUnderline()) return;
  digest.add(underline);
  digest.add(cell.isUnderlineColorRGB());
  digest.add(cell.getUnderlineColor());
}

// `row`, `left` and `right` count from 1.
function addLine(digest, line, row, left, right, cell) {
  for (let column = left; column <= Math.min(right, line.length); column++) {
    addCell(digest, (row << 16) + column, line.getCell(column - 1, cell));
  }
}

function addPicture(digest, terminal, [top, left, bottom, right]) {
  const buffer = terminal.buffer.active;
  const cell = buffer.getNullCell();
  const lastRow = Math.min(bottom || terminal.rows, terminal.rows);
  const lastColumn = Math.min(right || terminal.cols, terminal.cols);
  for (let row = top || 1; row <= lastRow; row++) {
    addLine(digest, buffer.getLine(buffer.baseY + row - 1), row, left || 1, lastColumn, cell);
  }
}

module.exports = { addLine, addPicture };
