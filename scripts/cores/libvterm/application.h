// Takes what libvterm hands to its application: properties, titles, the clipboard and bells.
#pragma once

#include "digest.h"

// libvterm's `settermprop`, `bell`, and the selection's `set` and `query`.
int application_set_property(VTermProp property, VTermValue *value, void *user);
int application_bell(void *user);
int application_set_selection(VTermSelectionMask mask, VTermStringFragment fragment, void *user);
int application_query_selection(VTermSelectionMask mask, void *user);

// Hashes the properties, and the events since the last call.
void digest_application(Digest *digest);
