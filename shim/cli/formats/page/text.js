// Figures and elements. Names reach the page only as text nodes and properties, never as markup.

const byId = id => document.getElementById(id);

function element(tag, properties = {}, children = []) {
    const made = Object.assign(document.createElement(tag), properties);
    for (const child of children)
        made.append(child);
    return made;
}

const UNITS = [["d", 86400e9], ["h", 3600e9], ["s", 1e9], ["ms", 1e6], ["µs", 1e3]];

function duration(ns) {
    const [unit, size] = UNITS.find(([, size]) => ns >= size) ?? ["ns", 1];
    const value = ns / size;
    return `${value.toFixed(size === 1 || value >= 100 ? 0 : value >= 10 ? 1 : 2)} ${unit}`;
}

const count = number => number.toLocaleString("en");
const counted = (number, noun, ending = "s") =>
    `${count(number)} ${noun}${number === 1 ? "" : ending}`;
const percent = share => `${(100 * share).toFixed(1)}%`;
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const about = (text, isEstimate) => isEstimate ? `~${text}` : text;
