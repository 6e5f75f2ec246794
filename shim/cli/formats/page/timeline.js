// How many threads were waiting, over time. Dragging across it chooses a span.

const SLICES = 300, TIMELINE_HEIGHT = 72, MOST_TICKS = 10, LEAST_DRAG = 3;

// The mean number of waiting threads in each slice of `whole`.
function waitersBySlice(waiting, whole) {
    const width = (whole.to - whole.from) / SLICES, slices = Array(SLICES).fill(0);
    for (const wait of waiting) {
        const first = Math.max(0, Math.floor((wait.began_ns - whole.from) / width));
        const end = Math.min(SLICES, (wait.began_ns + lengthOf(wait) - whole.from) / width);
        for (let i = first; i < end; i++) {
            const from = whole.from + i * width;
            slices[i] += Math.max(0, timeWithin(wait, {from, to: from + width})) / width;
        }
    }
    return slices;
}

const powerOfTenBelow = number => 10 ** Math.floor(Math.log10(number));
const seconds = ns => String(Math.round(ns) / 1e9);

class Timeline {
    constructor(area, ticks, whole, onChoose) {
        Object.assign(this, {area, whole, onChoose, length: whole.to - whole.from});
        this.band = element("div", {className: "band", hidden: true});
        ticks.replaceChildren(...this.ticks());
        area.onmousedown = event => this.drag(event);
    }

    offset(ns) {
        return `${100 * Math.min(1, Math.max(0, (ns - this.whole.from) / this.length))}%`;
    }

    ticks() {
        const unit = powerOfTenBelow(this.length / MOST_TICKS);
        const step = [1, 2, 5, 10].map(times => times * unit)
                                  .find(step => this.length / step <= MOST_TICKS);
        const first = Math.ceil(this.whole.from / step);
        return Array.from({length: MOST_TICKS}, (_, i) => (first + i) * step)
            .filter(ns => ns < this.whole.to)
            .map(ns => element("span", {style: `left: ${this.offset(ns)}`}, [`${seconds(ns)} s`]));
    }

    show(waiting) {
        const slices = waitersBySlice(waiting, this.whole), most = Math.max(...slices);
        const peak = `Threads waiting, up to ${Number(most.toPrecision(3))}`;
        // A brief wait must still show.
        const height = waiters =>
            waiters && Math.max(1, Math.round(TIMELINE_HEIGHT * waiters / most));
        const bars = slices.map(waiters => element("div", {
            className: "column", style: `height: ${height(waiters)}px`,
        }));
        this.area.replaceChildren(...bars, this.band, element("div", {className: "peak"}, [peak]));
    }

    // Null is no span.
    mark(span) {
        this.band.hidden = !span;
        if (span)
            Object.assign(this.band.style, {left: this.offset(span.from),
                                            right: `calc(100% - ${this.offset(span.to)})`});
    }

    // Rounded to about a pixel, so that the span reads well as seconds.
    timeAt(x) {
        const {left, width} = this.area.getBoundingClientRect();
        const unit = powerOfTenBelow(this.length / 1000);
        const share = Math.min(1, Math.max(0, (x - left) / width));
        return Math.round((this.whole.from + share * this.length) / unit) * unit;
    }

    drag(start) {
        const spanTo = ({clientX}) => Math.abs(clientX - start.clientX) < LEAST_DRAG ? null : {
            from: this.timeAt(Math.min(clientX, start.clientX)),
            to: this.timeAt(Math.max(clientX, start.clientX)),
        };
        document.onmousemove = event => this.mark(spanTo(event));
        document.onmouseup = event => {
            document.onmousemove = document.onmouseup = null;
            this.onChoose(spanTo(event));
        };
    }
}
