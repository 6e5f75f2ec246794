// How many threads were waiting over time, stacked by lock. Dragging across it chooses a span.

const SLICES = 300, TIMELINE_HEIGHT = 100, COLOURED_LOCKS = 5, LEAST_DRAG = 3, TICK_PIXELS = 90;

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
    // `parts` has the elements `area`, `chart` (an svg), `scale`, `ticks` and `key`.
    constructor(parts, rows, whole, {onSpan, onSelect}) {
        Object.assign(this, parts, {whole, onSpan, length: whole.to - whole.from});
        this.worst = byTotalWait(rows).filter(row => waitingOf(row).length).slice(0, COLOURED_LOCKS);
        this.total = waitersBySlice(rows.flatMap(waitingOf), whole);
        this.peak = Math.max(...this.total);
        this.band = element("div", {className: "band", hidden: true});
        this.area.append(this.band);
        this.scale.textContent = `Threads waiting, up to ${Number(this.peak.toPrecision(3))}`;
        this.chart.setAttribute("viewBox", `0 0 ${SLICES} ${TIMELINE_HEIGHT}`);
        this.area.onpointerdown = event => event.button === 0 && event.isPrimary && this.drag(event);
        this.key.append(...this.worst.map((row, i) => element("button", {
            className: `link series${i}`, title: row.name, onclick: () => onSelect(row.id),
        }, [row.label])));
        if (rows.filter(row => waitingOf(row).length).length > this.worst.length)
            this.key.append(element("span", {className: "others"}, ["other locks"]));
        new ResizeObserver(() => this.drawTicks()).observe(this.area);
    }

    offset(ns) {
        return `${100 * Math.min(1, Math.max(0, (ns - this.whole.from) / this.length))}%`;
    }

    drawTicks() {
        const most = Math.max(2, Math.floor(this.area.clientWidth / TICK_PIXELS));
        const unit = powerOfTenBelow(this.length / most);
        const step = [1, 2, 5, 10].map(times => times * unit).find(step => this.length / step <= most);
        const first = Math.ceil(this.whole.from / step);
        this.ticks.replaceChildren(...Array.from({length: most}, (_, i) => (first + i) * step)
            .filter(ns => ns < this.whole.to - step / 2)
            .map(ns => element("span", {style: `left: ${this.offset(ns)}`}, [`${seconds(ns)} s`])));
    }

    // Returns the filled area under `slices`. Any waiting gets at least one pixel, so that it
    // shows.
    layer(slices, className) {
        const top = waiters => TIMELINE_HEIGHT -
            (waiters && Math.max(1, TIMELINE_HEIGHT * waiters / this.peak));
        const path = document.createElementNS(this.chart.namespaceURI, "path");
        const steps = slices.map(waiters => `V${top(waiters).toFixed(1)}h1`).join("");
        path.setAttribute("d", `M0 ${TIMELINE_HEIGHT}${steps}V${TIMELINE_HEIGHT}z`);
        path.setAttribute("class", className);
        return path;
    }

    // Stacks the locks by drawing cumulative layers, the tallest first. A selected lock is drawn
    // alone against the total.
    show(selected) {
        const rankOf = row => this.worst.findIndex(each => each === row || each.parts?.includes(row));
        this.worst.forEach((_, i) =>
            this.key.children[i].classList.toggle("dimmed", Boolean(selected) && rankOf(selected) !== i));
        let below = Array(SLICES).fill(0);
        const layers = (selected ? [selected] : this.worst).map(row => {
            below = waitersBySlice(waitingOf(row), this.whole).map((waiters, i) => waiters + below[i]);
            return this.layer(below, rankOf(row) < 0 ? "selected" : `series${rankOf(row)}`);
        });
        this.chart.replaceChildren(this.layer(this.total, "others"), ...layers.reverse());
    }

    choose(span) {
        this.span = span;
        this.mark(span);
    }

    // Highlights `span`, or nothing if it is null.
    mark(span) {
        this.band.hidden = !span;
        if (span)
            Object.assign(this.band.style, {left: this.offset(span.from),
                                            right: `calc(100% - ${this.offset(span.to)})`});
    }

    // Returns the time at `x`, rounded to about a pixel so that it has few digits.
    timeAt(x) {
        const {left, width} = this.area.getBoundingClientRect();
        const unit = powerOfTenBelow(this.length / 1000);
        const share = Math.min(1, Math.max(0, (x - left) / width));
        const ns = Math.round((this.whole.from + share * this.length) / unit) * unit;
        return Math.min(this.whole.to, Math.max(this.whole.from, ns));
    }

    // A click changes nothing, and neither does a drag that the browser turns into scrolling.
    drag(start) {
        const spanTo = ({clientX}) => {
            const from = this.timeAt(Math.min(clientX, start.clientX));
            const to = this.timeAt(Math.max(clientX, start.clientX));
            return Math.abs(clientX - start.clientX) >= LEAST_DRAG && from < to ? {from, to} : null;
        };
        const {area} = this;
        area.setPointerCapture(start.pointerId);
        area.onpointermove = event => this.mark(spanTo(event) ?? this.span);
        area.onpointerup = area.onpointercancel = event => {
            area.onpointermove = area.onpointerup = area.onpointercancel = null;
            this.mark(this.span);
            if (event.type === "pointerup" && spanTo(event))
                this.onSpan(spanTo(event));
        };
    }
}
