// The parts of the page that are text and inputs.

/** Makes the controls anew only if they are others, so that a slider stays under the hand. */
function showControls(box, controls, change, force = false) {
  const shape = JSON.stringify(controls.map(({ value, ...rest }) => rest));
  if (box.shape !== shape) {
    box.shape = shape;
    box.rows = controls.map((control) => controlRow(control, (value) => change(control.key, value)));
    const heading = (n) => (controls[n].group === controls[n - 1]?.group ? [] : [element("h2", {}, controls[n].group)]);
    box.replaceChildren(...box.rows.flatMap((row, n) => [...heading(n), row]));
  }
  controls.forEach(({ value }, n) => {
    for (const input of box.rows[n].querySelectorAll("input, select")) {
      if (input.type === "checkbox") input.checked = value;
      else if (force || input !== document.activeElement) input.value = typeof value === "number" ? short(value) : (value ?? "");
    }
  });
}

function controlRow({ key, kind, help, live, options, low, high, step }, change) {
  const input = element(kind === "choice" ? "select" : "input", { ariaLabel: key });
  if (kind === "choice") setOptions(input, options);
  if (kind === "switch") input.type = "checkbox";
  input.onchange = () => change(kind === "switch" ? input.checked : input.value.trim());
  const row = element("label", { className: "mm-control", title: help }, element("span", {}, key.replace("network.kind", "network").replace("network.", "")), input);
  if (kind === "slider") {
    const slider = element("input", { type: "range", min: low, max: high, step, ariaLabel: `slider of ${key}` });
    slider.oninput = () => {
      input.value = slider.value;
      if (live) change(slider.value);
    };
    slider.onchange = () => live || change(slider.value);
    row.append(slider);
  }
  return row;
}

function showList(list, texts, wrap = (text) => text) {
  list.replaceChildren(...texts.map((text) => element("li", {}, wrap(text))));
}

let katex;

/** KaTeX comes from Solara's server. Without that, as in Jupyter, the equations stay plain text. */
async function showEquations(box, { text, latex }) {
  box.replaceChildren(element("pre", {}, text));
  box.latex = latex;
  if (!latex || window.solara_cdn === undefined) return;
  const folder = new URL(`${window.solara_cdn}/katex@0.16.9/dist/`, location.href);
  if (!katex) document.head.append(element("link", { rel: "stylesheet", href: `${folder}katex.min.css` }));
  katex ??= import(`${folder}katex.mjs`).then((module) => module.default, () => null);
  const typesetter = await katex;
  if (box.latex === latex) typesetter?.render(latex, box, { displayMode: true, fleqn: true, throwOnError: false, strict: false });
}

function showVerdict(box, { heading, values, best, conclusions, remarks, tables }) {
  const cell = (tag, text) => element(tag, { className: ["agrees", "differs"].includes(text) ? `mm-${text}` : "" }, text);
  const row = (cells, n) => element("tr", {}, ...cells.map((text) => cell(n ? "td" : "th", text)));
  box.replaceChildren(
    element("h2", {}, heading),
    element("p", { className: "mm-quiet" }, values),
    ...(best ? [element("p", {}, element("b", {}, best))] : []),
    ...conclusions.map(([arm, judgement, details]) => element("p", {}, element("b", {}, `${arm} ${judgement} `), details)),
    ...remarks.map((remark) => element("p", { className: "mm-quiet" }, remark)),
    ...tables.map((rows) => element("div", { className: "mm-scroll" }, element("table", {}, ...rows.map(row)))),
  );
}

/** Each message stands level with its line, unless a longer one above has pushed it down. */
function showFaults(box, lines) {
  const count = Math.max(-1, ...Object.keys(lines).map(Number)) + 1;
  const message = (n) => (lines[n] ? `Line ${n + 1}: ${lines[n]}` : "");
  box.replaceChildren(...Array.from({ length: count }, (_, n) => element("p", {}, message(n))));
}

function setUpTabs(bar, sections) {
  const buttons = sections.map((section) => element("button", { onclick: () => open(section) }, section.dataset.tab));
  function open(chosen) {
    sections.forEach((section, n) => (buttons[n].ariaPressed = !(section.hidden = section !== chosen)));
  }
  bar.append(...buttons);
  open(sections[0]);
}
