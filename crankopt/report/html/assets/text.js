// Elements and numbers. Text enters the page only as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

/** An element with attributes, `on...` listeners and children. False and null are left out of both. */
function element(tag, attributes = {}, ...children) {
  return furnished(document.createElement(tag), attributes, children);
}

function shape(tag, attributes = {}, ...children) {
  return furnished(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function furnished(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (isPresent(value)) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return node;
}

const isPresent = (value) => value !== false && value != null;
const dot = (colour) => element("span", { class: "dot", style: `background:${colour}` });
const link = (text, onclick, title) => element("button", { class: "link", onclick, title }, text);

/** A long name that may wrap after each `_` and `.`. */
const wrappable = (name) => name.match(/[^_.]*[_.]?/g).map((part) => [part, element("wbr")]);

function figure(value, digits = 4) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size >= 10 ** digits - 0.5 && size < 1e9) return value.toFixed(0);
  const rounded = Number(value.toPrecision(digits));
  return size >= 1e9 || (size > 0 && size < 1e-4) ? rounded.toExponential().replace("+", "") : String(rounded);
}

/** Figures with as many digits as it takes to tell the values apart. */
function distinctFigures(values, digits = 4) {
  const texts = values.map((value) => figure(value, digits));
  return digits < 12 && new Set(texts).size < new Set(values).size ? distinctFigures(values, digits + 1) : texts;
}

const counted = (count) => count.toLocaleString("en-US");
const percent = (share) => (share > 0 && share < 1e-4 ? "<0.01 %" : `${figure(100 * share, 2)} %`);
const withUnit = (text, axis) => (axis.unit && text !== "–" ? `${text} ${axis.unit}` : text);
const labelOf = (axis) => (axis.unit ? `${axis.name} [${axis.unit}]` : axis.name);

function showTip(text, event) {
  const tip = fill(byId("tip"), text);
  tip.hidden = !text;
  if (!text) return;
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight - 6)}px`;
}

/** A command line with a button that copies it. */
function command(...words) {
  const text = words.map((word) => (/^[\p{L}\p{N}_./:-]+$/u.test(word) ? word : `"${word}"`)).join(" ");
  const code = element("code", {}, text);
  const button = element("button", { onclick: copy }, "Copy");
  async function copy() {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // Some browsers keep the clipboard from a local file.
      getSelection().selectAllChildren(code);
      document.execCommand("copy");
    }
    fill(button, "Copied");
    setTimeout(() => fill(button, "Copy"), 1500);
  }
  return element("div", { class: "command" }, code, button);
}
