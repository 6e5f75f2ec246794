#include "variables.h"

struct exported exported;
