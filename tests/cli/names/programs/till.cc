#include "variables.h"

shop::Till::~Till() = default;
