// Uses the page as a person would: it finds things by their text, and clicks where they are drawn.

const all = selector => [...document.querySelectorAll(selector)];
const texts = selector => all(selector).map(found => found.textContent).join(" ");

function press(selector, text) {
    const target = all(selector).find(found => found.textContent.trim() === text);
    target.scrollIntoView();
    const {x, y, width, height} = target.getBoundingClientRect();
    document.elementFromPoint(x + width / 2, y + height / 2).click();
}

const mutexNames = () => texts("#mutexes td:first-child");

// Each box's name and its edges, in percent of the graph's width.
function boxes() {
    const graph = document.querySelector("#flame").getBoundingClientRect();
    const at = x => Math.round(100 * (x - graph.left) / graph.width + 0.01);
    return all("#flame .box").filter(box => box.textContent !== "(at unlock)").map(box => {
        const {left, right} = box.getBoundingClientRect();
        return `${box.textContent} ${at(left)}-${at(right)}`;
    }).join(", ");
}

// Each bucket's count, label and height.
const buckets = () => all("#histogram .column").map(column =>
    `${column.parentNode.innerText.replaceAll("\n", " ")} ${column.offsetHeight}`).join(", ");

function explore() {
    const seen = {opened: mutexNames(), allBuckets: buckets(), allHolders: boxes()};
    press("#mutexes th button", "Acquired");
    seen.byAcquired = mutexNames();
    press("#mutexes th button", "Acquired");
    seen.reversed = mutexNames();
    press("#mutexes th button", "Mutex");
    seen.byName = mutexNames();
    press("#mutexes td", "in m+0x7");
    seen.buckets = buckets();
    seen.holders = boxes();
    press("#flame .box", "m+0x2");
    seen.zoomed = boxes();
    press("button", "Reset zoom");
    seen.unzoomed = boxes();
    press("label", "Waiters");
    seen.waiters = boxes();
    document.querySelector("#filter").focus();
    document.execCommand("insertText", false, "0X8");
    seen.filtered = mutexNames();
    seen.fetched = [...performance.getEntriesByType("resource").map(entry => entry.name),
                    ...all("[src], [href]").map(found => found.outerHTML)].join(" ");
    return seen;
}

function drag(from, to) {
    const chart = document.querySelector("#timeline");
    chart.scrollIntoView();
    const {x, y, width, height} = chart.getBoundingClientRect();
    for (const [type, share] of [["mousedown", from], ["mousemove", to], ["mouseup", to]]) {
        const place = {clientX: Math.round(x + share * width), clientY: y + height / 2, bubbles: true};
        document.elementFromPoint(place.clientX, place.clientY).dispatchEvent(new MouseEvent(type, place));
    }
}

function type(selector, text) {
    const input = document.querySelector(selector);
    input.value = text;
    input.dispatchEvent(new Event("change"));
}

const rows = selector => all(`${selector} tbody tr`).map(row =>
    [...row.cells].map(cell => cell.textContent).join("|")).join("\n");

// The height of the timeline at each half second.
const skyline = () => all("#timeline .column").filter((_, i) => i % 15 === 2)
    .map(column => column.offsetHeight).join(" ");

function chooseSpans() {
    const seen = {share: texts("#share").trim(), whole: rows("#mutexes"), skyline: skyline(),
                  marks: texts("#flame .marker"), striped: texts("#flame .estimated")};
    drag(0.6, 0.2);
    seen.dragged = rows("#mutexes");
    seen.draggedHolders = boxes();
    seen.waits = rows("#waits");
    type("#from", "4.5");
    type("#to", "7.1");
    seen.typed = rows("#mutexes");
    seen.span = texts("#span");
    type("#to", "1");
    seen.reversed = texts("#span");
    press("button", "Show all the time");
    seen.restored = rows("#mutexes");
    press("#mutexes td", "in bank+0x20 (rwlock)");
    seen.modes = rows("#modes");
    seen.facts = texts("#facts");
    return seen;
}

function chooseShortWaits() {
    const seen = {whole: rows("#mutexes"), skyline: skyline()};
    type("#from", "4.5");
    type("#to", "6");
    return {...seen, typed: rows("#mutexes"), holders: boxes(), striped: texts("#flame .estimated")};
}

function readNames() {
    press("#mutexes td", mutexNames());
    return {
        program: texts("#processes td:first-child"),
        thread: texts("#threads td:first-child"),
        mutex: mutexNames(),
        holders: boxes(),
        facts: texts("#facts"),
        deadlock: document.querySelector("h1 ~ div").textContent,
        waits: rows("#waits"),
        images: String(document.images.length),
    };
}

const readAll = () => ({text: document.body.innerText});

// Leaves only JSON in the body, with nothing in it that the browser would print as an entity.
function play(scene) {
    let seen;
    try {
        seen = scene();
    } catch (error) {
        seen = {error: String(error)};
    }
    document.body.textContent = JSON.stringify(seen).replace(/[<>&\u00a0]/g, character =>
        `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
