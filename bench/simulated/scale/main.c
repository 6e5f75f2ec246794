/* Simulates the locks on up to 256 CPUs, and prints Markdown tables. */
#include "bench/simulated/scale/reads_table.h"
#include "bench/simulated/scale/survey.h"
#include "bench/simulated/scale/versus.h"

#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    struct options options = options_parse(argc, argv);
    bool sound = options.rwlock   ? reads_table_print(&options)
                 : options.versus ? versus_print(&options)
                                  : survey_print(&options);
    return sound && fflush(stdout) == 0 && !ferror(stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
}
