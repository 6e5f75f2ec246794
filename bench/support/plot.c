#include "bench/support/plot.h"

#include <math.h>
#include <stdio.h>

/* In pixels. The legend lies to the right of the frame. */
enum { LEFT = 76, RIGHT = 596, TOP = 44, BOTTOM = 384, WIDTH = 820, HEIGHT = 440, LEGEND_ROW = 20 };

enum { MOST_TICKS = 11 };

/* Okabe and Ito's colours, which colour-blind readers can tell apart. Seven colours and four
 * markers give 28 distinct styles. */
static const char *const colours[] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                      "#e69f00", "#56b4e9", "#000000"};
static const char *const markers[] = {"m-4 -4h8v8h-8z", "m0 -6l6 6l-6 6l-6 -6z", "m0 -5l5 9h-10z",
                                      "m0 5l5 -9h-10z"};

#define CYCLE(array, i) (array)[(i) % (sizeof(array) / sizeof *(array))]

/* An axis's extent, as exponents if it is logarithmic. */
struct range {
    enum plot_scale scale;
    double low, high, step;
};

struct canvas {
    FILE *file;
    struct range x, y;
};

static double scaled(enum plot_scale scale, double value)
{
    return scale == PLOT_LINEAR ? value : scale == PLOT_LOG2 ? log2(value) : log10(value);
}

static double unscaled(enum plot_scale scale, double value)
{
    return scale == PLOT_LINEAR ? value : pow(scale == PLOT_LOG2 ? 2 : 10, value);
}

static bool is_shown(const struct canvas *canvas, struct plot_point point)
{
    return isfinite(scaled(canvas->x.scale, point.x)) && isfinite(scaled(canvas->y.scale, point.y));
}

static struct range empty_range(enum plot_scale scale)
{
    return scale == PLOT_LINEAR ? (struct range){scale, 0, 0, 0}
                                : (struct range){scale, INFINITY, -INFINITY, 0};
}

static void include(struct range *range, double value)
{
    range->low = fmin(range->low, scaled(range->scale, value));
    range->high = fmax(range->high, scaled(range->scale, value));
}

/* Rounds `least` up to 1, 2 or 5 times a power of ten. */
static double round_step(double least)
{
    double unit = pow(10, floor(log10(least))), ratio = least / unit;
    return unit * (ratio <= 1 ? 1 : ratio <= 2 ? 2 : ratio <= 5 ? 5 : 10);
}

static void round_to_ticks(struct range *range)
{
    if (range->low > range->high)
        range->low = 0;
    if (range->high <= range->low)
        range->high = range->low + 1;
    double least = (range->high - range->low) / (MOST_TICKS - 1);
    range->step = range->scale == PLOT_LINEAR ? round_step(least) : ceil(least);
    range->low = floor(range->low / range->step) * range->step;
    range->high = ceil(range->high / range->step) * range->step;
}

static void fit(struct canvas *canvas, const struct plot *plot)
{
    canvas->x = empty_range(plot->x.scale);
    canvas->y = empty_range(plot->y.scale);
    for (size_t i = 0; i < plot->count; i++) {
        for (size_t j = 0; j < plot->series[i].count; j++) {
            struct plot_point point = plot->series[i].points[j];
            if (!is_shown(canvas, point))
                continue;
            include(&canvas->x, point.x);
            include(&canvas->y, point.y);
        }
    }
    round_to_ticks(&canvas->x);
    round_to_ticks(&canvas->y);
}

static double pixel(const struct range *range, double value, int from, int to)
{
    double part = (scaled(range->scale, value) - range->low) / (range->high - range->low);
    return from + part * (to - from);
}

static void put_escaped(FILE *file, const char *text)
{
    for (; *text; text++) {
        if (*text == '<' || *text == '>' || *text == '&')
            fprintf(file, "&#%d;", *text);
        else
            fputc(*text, file);
    }
}

static void put_text(FILE *file, double x, double y, const char *attributes, const char *text)
{
    fprintf(file, "<text x='%.1f' y='%.1f' %s>", x, y, attributes);
    put_escaped(file, text);
    fputs("</text>\n", file);
}

static void put_number(FILE *file, double x, double y, const char *attributes, double value)
{
    char text[32];
    if (fabs(value) >= 1e6 && fmod(value, 1e5) == 0)
        snprintf(text, sizeof text, "%gM", value / 1e6);
    else
        snprintf(text, sizeof text, "%.10g", value);
    put_text(file, x, y, attributes, text);
}

static int tick_count(const struct range *range)
{
    return (int)lround((range->high - range->low) / range->step) + 1;
}

static double tick(const struct range *range, int i)
{
    return unscaled(range->scale, range->low + i * range->step);
}

static void put_grid(const struct canvas *canvas)
{
    FILE *file = canvas->file;
    for (int i = 0; i < tick_count(&canvas->x); i++) {
        double x = pixel(&canvas->x, tick(&canvas->x, i), LEFT, RIGHT);
        fprintf(file, "<path d='M%.1f %dV%d' stroke='#e4e4e4'/>\n", x, TOP, BOTTOM);
        put_number(file, x, BOTTOM + 20, "text-anchor='middle'", tick(&canvas->x, i));
    }
    for (int i = 0; i < tick_count(&canvas->y); i++) {
        double y = pixel(&canvas->y, tick(&canvas->y, i), BOTTOM, TOP);
        fprintf(file, "<path d='M%d %.1fH%d' stroke='#e4e4e4'/>\n", LEFT, y, RIGHT);
        put_number(file, LEFT - 10, y + 4, "text-anchor='end'", tick(&canvas->y, i));
    }
    fprintf(file, "<path d='M%d %dV%dH%d' stroke='#555' fill='none'/>\n", LEFT, TOP, BOTTOM, RIGHT);
}

static void put_labels(FILE *file, const struct plot *plot)
{
    put_text(file, LEFT, TOP - 18, "font-size='15' font-weight='bold'", plot->title);
    put_text(file, (LEFT + RIGHT) / 2.0, BOTTOM + 42, "text-anchor='middle'", plot->x.label);
    put_text(file, -(TOP + BOTTOM) / 2.0, 18, "text-anchor='middle' transform='rotate(-90)'",
             plot->y.label);
}

static void put_marker(FILE *file, size_t style, double x, double y)
{
    fprintf(file, "<path d='M%.1f %.1f%s'/>\n", x, y, CYCLE(markers, style));
}

static void put_line(const struct canvas *canvas, const struct plot_series *series, size_t style)
{
    double last_x = NAN, last_y = NAN;
    for (size_t i = 0; i < series->count; i++) {
        if (!is_shown(canvas, series->points[i]))
            continue;
        double x = pixel(&canvas->x, series->points[i].x, LEFT, RIGHT);
        double y = pixel(&canvas->y, series->points[i].y, BOTTOM, TOP);
        if (!isnan(last_x))
            fprintf(canvas->file, "<path d='M%.1f %.1fL%.1f %.1f'/>\n", last_x, last_y, x, y);
        put_marker(canvas->file, style, x, y);
        last_x = x;
        last_y = y;
    }
}

/* Markers are hollow, so that series which coincide can all be seen. */
static void put_series(const struct canvas *canvas, const struct plot_series *series, size_t style,
                       int row)
{
    FILE *file = canvas->file;
    int legend_y = TOP + 6 + row * LEGEND_ROW;
    fprintf(file, "<g stroke='%s' stroke-width='1.5' fill='none'>\n", CYCLE(colours, style));
    put_line(canvas, series, style);
    fprintf(file, "<path d='M%d %dh28'/>\n", RIGHT + 20, legend_y);
    put_marker(file, style, RIGHT + 34, legend_y);
    fputs("</g>\n", file);
    put_text(file, RIGHT + 56, legend_y + 4, "text-anchor='start'", series->name);
}

bool plot_write(const struct plot *plot, const char *path)
{
    struct canvas canvas = {.file = fopen(path, "w")};
    if (!canvas.file)
        return false;
    fit(&canvas, plot);
    int height = (int)fmax(HEIGHT, TOP + (double)(plot->count + 1) * LEGEND_ROW);
    fprintf(canvas.file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='13'>\n"
            "<rect width='%d' height='%d' fill='white'/>\n",
            WIDTH, height, WIDTH, height, WIDTH, height);
    put_grid(&canvas);
    put_labels(canvas.file, plot);
    int rows = 0;
    for (size_t i = 0; i < plot->count; i++)
        if (plot->series[i].count)
            put_series(&canvas, &plot->series[i], i, rows++);
    fputs("</svg>\n", canvas.file);
    bool written = !ferror(canvas.file);
    return fclose(canvas.file) == 0 && written;
}
