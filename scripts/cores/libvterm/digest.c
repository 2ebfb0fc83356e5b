#include "digest.h"

// What libvterm puts in the right half of a wide character.
#define RIGHT_HALF UINT32_MAX
#define DEFAULT_COLOR 0

void digest_number(Digest *digest, uint64_t number) {
  *digest = (*digest ^ number) * UINT64_C(0x9e3779b97f4a7c15) + 1;
  *digest ^= *digest >> 32;
}

void digest_text(Digest *digest, const char *text, size_t length) {
  for (size_t i = 0; i < length; i++) digest_number(digest, (unsigned char)text[i]);
}

static uint32_t color_number(const VTermColor *color) {
  if (color->type & VTERM_COLOR_DEFAULT_MASK) return DEFAULT_COLOR;
  if (VTERM_COLOR_IS_INDEXED(color)) return 1 << 24 | color->indexed.idx;
  return 2 << 24 | color->rgb.red << 16 | color->rgb.green << 8 | color->rgb.blue;
}

// An empty cell looks like a space, and a bare space shows only its background.
static void digest_cell(Digest *digest, int row, int column, const VTermScreenCell *cell) {
  VTermScreenCellAttrs attrs = cell->attrs;
  bool space = cell->chars[0] == 0 || (cell->chars[0] == ' ' && cell->chars[1] == 0);
  bool bare = space && !attrs.reverse && !attrs.underline && !attrs.strike;
  if (bare && color_number(&cell->bg) == DEFAULT_COLOR) return;

  digest_number(digest, row);
  digest_number(digest, column);
  digest_number(digest, color_number(&cell->bg));
  if (bare) return;

  uint32_t look[] = {
      color_number(&cell->fg), attrs.bold, attrs.underline, attrs.italic, attrs.blink,
      attrs.reverse, attrs.conceal, attrs.strike, attrs.font, attrs.dwl, attrs.dhl,
      attrs.small, attrs.baseline,
  };
  for (size_t i = 0; i < sizeof look / sizeof *look; i++) digest_number(digest, look[i]);
  if (space) return;

  digest_number(digest, cell->width);
  for (int i = 0; i < VTERM_MAX_CHARS_PER_CELL && cell->chars[i]; i++) digest_number(digest, cell->chars[i]);
}

void digest_row(Digest *digest, int row, const VTermScreenCell *cells, int start, int end) {
  for (int column = start; column < end; column++) {
    VTermScreenCell cell = cells[column];
    if (cell.chars[0] == RIGHT_HALF) {
      // The right half keeps the attributes of what it replaced, but is drawn with those of the left half.
      if (column > 0) cell = cells[column - 1];
      cell.chars[0] = 0;
    }
    digest_cell(digest, row, column, &cell);
  }
}
