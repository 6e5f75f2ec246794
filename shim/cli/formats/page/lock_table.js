// The table of locks, in which a row can be selected and a group expanded. Its rows are one stop
// for Tab, and the arrow keys move among them.

// Defines a column for the counter `name`. A span's rows lack the counters that are not about
// waits. The value is marked as an estimate if the counter `source` is one.
const counter = (key, title, name, show, source = name) => ({
    key, title, value: row => row[name] ?? 0,
    show: (value, row) => name in row ? about(show(value), row.estimates[source]) : "-",
});

// The keys are those of --sort.
const COUNTERS = [
    counter("acquired", "Acquired", "acquired", count),
    counter("contended", "Contended", "contended", count),
    counter("wait", "Total wait", "total_wait_ns", duration, "wait_ns"),
    counter("mean", "Mean wait", "mean_wait_ns", duration, "wait_ns"),
];
const HELD = counter("hold", "Held", "hold_ns", duration);
const ON_REQUEST = [
    counter("trylocks", "Failed trylocks", "failed_trylocks", count),
    counter("overlapped", "Overlapped reads", "overlapped", count),
];

const lockColumns = firstKey => [
    {key: "name", title: "Lock", text: true, value: row => row.name, show: (_, row) => lockLabel(row)},
    ...COUNTERS,
    counter("p99", "p99", "wait_p99_ns", duration),
    counter("longest", "Longest", "longest_ns", duration),
    HELD,
    ...ON_REQUEST.filter(column => column.key === firstKey),
    {key: "median", title: "Waits by length",
     value: row => row.unlisted_waits ? 0 : typicalWait(row.histogram),
     show: (_, row) => row.unlisted_waits ? "-" : spark(row.histogram)},
];

function lockLabel(row) {
    const {label, name, tag, parts, isPart, address} = wholeRunRowOf(row);
    const note = (parts ? ` (${counted(parts.length, "lock")})` : "") + tag +
                 (isPart && address.startsWith("0x") && !name.includes(address) ? ` at ${address}` : "");
    return element("span", {title: name}, [label, element("span", {className: "faint"}, [note])]);
}

class LockTable extends Table {
    // `options` also has `onSort(order)`, `onSelect(id)`, and `partsOf(row)` for a group's rows.
    constructor(parent, sortKey, options) {
        super(parent, lockColumns(sortKey), sortKey, options);
        Object.assign(this, {expanded: new Set(), selected: ""});
        this.table.setAttribute("role", "treegrid");
        this.body.onkeydown = event => this.press(event);
    }

    sortBy(order) {
        this.options.onSort(order);
    }

    list() {
        return super.list().flatMap(row =>
            this.expanded.has(row.id) ? [row, ...this.sorted(this.options.partsOf(row))] : [row]);
    }

    line(row) {
        const line = super.line(row), {parts, isPart} = wholeRunRowOf(row);
        line.onclick = () => this.options.onSelect(row.id);
        line.onfocus = () => this.makeTabStop(line);
        line.setAttribute("aria-level", isPart ? 2 : 1);
        if (parts) {
            const isOpen = this.expanded.has(row.id);
            const onclick = event => {
                event.stopPropagation();
                this.expand(row, !isOpen);
            };
            line.setAttribute("aria-expanded", isOpen);
            line.cells[0].prepend(element("button", {
                className: "expand", tabIndex: -1, onclick, ariaLabel: isOpen ? "Collapse" : "Expand",
            }));
        }
        return line;
    }

    extend(lines) {
        super.extend(lines);
        this.select(this.selected);
    }

    expand(row, open) {
        const {scrollTop} = this.scroller;
        this.expanded[open ? "add" : "delete"](row.id);
        this.redraw(Math.max(this.body.rows.length, this.listed.indexOf(row) + ROWS_AT_A_TIME));
        this.scroller.scrollTop = scrollTop;
        this.body.rows[this.listed.indexOf(row)].focus();
    }

    select(id) {
        this.selected = id;
        const lines = [...this.body.rows];
        lines.forEach((line, i) => line.setAttribute("aria-selected", this.listed[i].id === id));
        this.makeTabStop(lines.find((_, i) => this.listed[i].id === id) ?? lines[0]);
    }

    makeTabStop(stop) {
        for (const line of this.body.rows)
            line.tabIndex = line === stop ? 0 : -1;
    }

    focusLine(index) {
        if (index >= this.body.rows.length)
            this.extend();
        this.body.rows[Math.max(0, Math.min(index, this.body.rows.length - 1))].focus();
    }

    press(event) {
        const index = event.target.closest("tr").sectionRowIndex, row = this.listed[index];
        const select = () => this.options.onSelect(row.id);
        const expand = open => wholeRunRowOf(row).parts && this.expand(row, open);
        const action = {
            "ArrowDown": () => this.focusLine(index + 1),
            "ArrowUp": () => this.focusLine(index - 1),
            "PageDown": () => this.focusLine(index + 10),
            "PageUp": () => this.focusLine(index - 10),
            "Home": () => this.focusLine(0),
            "End": () => this.focusLine(this.body.rows.length - 1),
            "ArrowRight": () => expand(true),
            "ArrowLeft": () => expand(false),
            "Enter": select,
            " ": select,
        }[event.key];
        if (action && !event.altKey && !event.ctrlKey && !event.metaKey) {
            event.preventDefault();
            action();
        }
    }
}
