// Waits by length, in the buckets that docs/report-format.md gives.

const LAST_BUCKET = 27, HISTOGRAM_HEIGHT = 80, SPARK_HEIGHT = 14;

const bucketStart = bucket => bucket === 0 ? 0 : 2 ** (bucket + 7);

function bucketRange(bucket) {
    const start = duration(bucketStart(bucket));
    return bucket === LAST_BUCKET ? `${start} or more`
                                  : `${start} to ${duration(bucketStart(bucket + 1))}`;
}

function mergedHistogram(mutexes) {
    const total = [];
    for (const mutex of mutexes)
        mutex.histogram.forEach((waits, bucket) => total[bucket] = (total[bucket] ?? 0) + waits);
    return total;
}

// Returns the lower bound of the bucket that holds the median wait.
function typicalWait(histogram) {
    let rest = sum(histogram, waits => waits) / 2;
    return bucketStart(Math.max(0, histogram.findIndex(waits => (rest -= waits) <= 0)));
}

// Heights are rounded up, because the rare long wait is often the one that matters.
function columns(histogram, height) {
    const most = Math.max(1, ...histogram);
    return histogram.map(waits =>
        element("div", {className: "column", style: `height: ${Math.ceil(height * waits / most)}px`}));
}

function spark(histogram) {
    const style = `width: ${3 * (LAST_BUCKET + 1)}px`;
    return element("div", {className: "spark", style}, columns(histogram, SPARK_HEIGHT));
}

function histogramChart(histogram) {
    const first = histogram.findIndex(waits => waits > 0);
    if (first < 0)
        return element("p", {}, ["No lengths of waits were recorded."]);
    const buckets = columns(histogram, HISTOGRAM_HEIGHT).map((column, bucket) => {
        const waits = histogram[bucket];
        const label = element("div", {className: "label"}, [duration(bucketStart(bucket))]);
        return element("div", {title: `${counted(waits, "wait")} of ${bucketRange(bucket)}`},
                       [element("span", {}, [waits ? count(waits) : ""]), column, label]);
    });
    return element("div", {className: "histogram"}, buckets.slice(first));
}
