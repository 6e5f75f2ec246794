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
    return all("#flame button").filter(box => box.textContent !== "(at unlock)").map(box => {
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
    press("#flame button", "m+0x2");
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

function readNames() {
    press("#mutexes td", mutexNames());
    return {
        program: texts("#processes td:first-child"),
        thread: texts("#threads td:first-child"),
        mutex: mutexNames(),
        holders: boxes(),
        facts: texts("#facts"),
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
