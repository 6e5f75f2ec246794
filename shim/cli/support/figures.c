#include "shim/cli/support/figures.h"

#include "shim/cli/support/memory.h"

#include <inttypes.h>
#include <stdio.h>

struct figure duration(uint64_t ns)
{
    static const struct {
        const char *name;
        double ns;
    } units[] = {{"ns", 1}, {"us", 1e3}, {"ms", 1e6}, {"s", 1e9}, {"h", 3600e9}, {"d", 86400e9}};
    size_t unit = 0;
    while (unit + 1 < LENGTH(units) && (double)ns >= units[unit + 1].ns)
        unit++;
    double value = (double)ns / units[unit].ns;
    int decimals = unit == 0 || value >= 100 ? 0 : value >= 10 ? 1 : 2;
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%.*f %s", decimals, value, units[unit].name);
    return figure;
}

struct figure count(uint64_t number)
{
    struct figure figure;
    if (number < UINT64_C(10000000000))
        snprintf(figure.text, sizeof figure.text, "%" PRIu64, number);
    else
        snprintf(figure.text, sizeof figure.text, "%.3e", (double)number);
    return figure;
}

struct figure percent(double share)
{
    struct figure figure = {"under 0.1%"};
    if (share == 0 || share >= 0.001)
        snprintf(figure.text, sizeof figure.text, "%.1f%%", 100 * share);
    return figure;
}

struct figure whole_percent(double share)
{
    struct figure figure;
    snprintf(figure.text, sizeof figure.text, "%.0f%%", 100 * share);
    return (share > 0 && share < 0.01) || (share > 0.99 && share < 0.999) ? percent(share) : figure;
}

struct figure marked(struct figure figure, bool is_estimate)
{
    struct figure estimate;
    snprintf(estimate.text, sizeof estimate.text, "~%.22s", figure.text);
    return is_estimate ? estimate : figure;
}

const char *plural(uint64_t number, const char *ending)
{
    return number == 1 ? "" : ending;
}
