/* Chooses the locks that matter, and explains each by rules over its measured figures. */
#pragma once

#include "shim/cli/model/model.h"

/* Fills `report->findings` from the rows that are shown, once they have their names. */
void findings_make(struct report *report);
