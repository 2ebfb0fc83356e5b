#include "history.h"

#include <stdlib.h>
#include <string.h>

#define MAX_LINES 1000

typedef struct {
  Digest digest;
  int columns;
  VTermScreenCell cells[];
} Line;

// The oldest line comes first.
static Line *lines[MAX_LINES];
static int count;

int history_push(int columns, const VTermScreenCell *cells, void *state) {
  if (count == MAX_LINES) {
    free(lines[0]);
    count--;
    memmove(lines, lines + 1, count * sizeof *lines);
  }
  Line *line = malloc(sizeof *line + columns * sizeof *cells);
  if (!line) abort();
  line->columns = columns;
  memcpy(line->cells, cells, columns * sizeof *cells);
  line->digest = EMPTY_DIGEST;
  digest_row(&line->digest, 0, cells, 0, columns);
  lines[count++] = line;
  return 1;
}

int history_pop(int columns, VTermScreenCell *cells, void *state) {
  if (count == 0) return 0;
  VTermScreenCell blank = {.width = 1};
  vterm_state_get_default_colors(state, &blank.fg, &blank.bg);
  Line *line = lines[--count];
  for (int column = 0; column < columns; column++) {
    cells[column] = column < line->columns ? line->cells[column] : blank;
  }
  free(line);
  return 1;
}

int history_clear(void *state) {
  while (count > 0) free(lines[--count]);
  return 1;
}

void digest_history(Digest *digest) {
  digest_number(digest, count);
  for (int i = 0; i < count; i++) digest_number(digest, lines[i]->digest);
}
