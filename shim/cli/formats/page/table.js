// A table that sorts by any column. A column has a `key`, a `title`, a row's `value`, and a way to
// `show` that. A column without `show` holds text.

// Laying out tens of thousands of rows would freeze the page. Sorting still covers them all.
const ROWS_AT_A_TIME = 100;

class Table {
    // `options.empty` returns what to say if there are no rows.
    constructor(parent, columns, sortKey, options = {}) {
        Object.assign(this, {columns, options, rows: [], listed: [], order: {key: sortKey}});
        this.headings = columns.map(column => this.heading(column));
        this.body = element("tbody");
        this.more = element("button", {className: "more", onclick: () => this.extend()});
        this.empty = element("p", {className: "empty", role: "status"});
        const head = element("thead", {}, [element("tr", {}, this.headings)]);
        this.table = element("table", {}, [head, this.body]);
        this.scroller = element("div", {className: "rows"}, [this.table]);
        parent.append(this.scroller, this.empty, this.more);
    }

    heading(column) {
        const onclick = () => this.sortBy({
            key: column.key, reversed: column.key === this.order.key && !this.order.reversed,
        });
        return element("th", {className: isText(column) ? "text" : ""},
                       [element("button", {onclick}, [column.title])]);
    }

    sortBy(order) {
        this.order = order;
        this.show(this.rows);
    }

    get sortedColumn() {
        return this.columns.find(column => column.key === this.order.key);
    }

    // Figures start with the largest, and text starts with A.
    get descending() {
        return isText(this.sortedColumn) === Boolean(this.order.reversed);
    }

    sorted(rows) {
        const {value} = this.sortedColumn, sign = this.descending ? -1 : 1;
        return rows.map(row => [value(row), row])
            .sort(([a], [b]) => sign * ((a > b) - (a < b))).map(([, row]) => row);
    }

    // Returns the rows in display order.
    list() {
        return this.sorted(this.rows);
    }

    show(rows) {
        this.rows = rows;
        this.headings.forEach(heading => heading.removeAttribute("aria-sort"));
        this.headings[this.columns.indexOf(this.sortedColumn)]
            .setAttribute("aria-sort", this.descending ? "descending" : "ascending");
        this.empty.textContent = rows.length ? "" : this.options.empty?.() ?? "There are none.";
        this.scroller.hidden = rows.length === 0;
        this.redraw(ROWS_AT_A_TIME);
        this.scroller.scrollTop = 0;
    }

    redraw(lines) {
        this.listed = this.list();
        this.body.replaceChildren();
        this.extend(lines);
    }

    extend(lines = ROWS_AT_A_TIME) {
        const from = this.body.rows.length;
        this.body.append(...this.listed.slice(from, from + lines).map(row => this.line(row)));
        const rest = this.listed.length - this.body.rows.length;
        this.more.hidden = rest === 0;
        this.more.textContent = `Show more (${count(rest)} left)`;
    }

    line(row) {
        return element("tr", {}, this.columns.map(column => {
            const value = column.value(row);
            const cell = element("td", {}, [column.show ? column.show(value, row) : value]);
            cell.classList.toggle("text", isText(column));
            cell.classList.toggle("sorted", column.key === this.order.key);
            return cell;
        }));
    }
}

const isText = column => Boolean(column.text) || !column.show;
