// The tabs below the picture, and the first of them: hints, rules and equations.

/** @param {HTMLElement} bar @param {HTMLElement[]} sections */
export function setUpTabs(bar, sections) {
  const buttons = sections.map((section) => {
    section.ariaLabel = section.dataset.tab ?? "";
    return element("button", { onclick: () => open(section) }, section.dataset.tab);
  });
  /** @param {HTMLElement} chosen */
  function open(chosen) {
    sections.forEach((section, place) => {
      section.hidden = section !== chosen;
      buttons[place].ariaPressed = String(section === chosen);
    });
  }
  bar.append(...buttons);
  open(sections[0]);
}

/** @param {Parts} parts @param {Setup} setup */
export function showRules(parts, { hints, rules, network, arms, dynamic, fresh }) {
  const item = (/** @type {string | Node} */ content) => element("li", {}, content);
  parts.tryBox.hidden = !hints.length;
  parts.hints.replaceChildren(...hints.map(item));
  parts.rulesBox.hidden = !rules.length;
  parts.rules.replaceChildren(
    ...rules.map((rule) => item(rule.includes("@") ? element("code", {}, rule) : rule)),
  );
  setText(parts.network, network.join(" "));
  parts.equationsBox.hidden = arms.length < 2;
  parts.align.hidden = arms.length < 2;
  parts.noTheory.hidden = arms.length > 1;
  setOptions(parts.theory, arms.slice(1), fresh ? dynamic[0] : undefined);
}

/** @type {Promise<{render(latex: string, box: HTMLElement, options: object): void} | null> | undefined} */
let katex;

/**
 * KaTeX comes from Solara's server. Without that, as in Jupyter, the equations stay plain text.
 * @param {Parts} parts
 * @param {Equations} equations
 */
export async function showEquations({ assumption, equations: box }, { about, text, latex }) {
  setText(assumption, about);
  if (latex && box.dataset.latex === latex) return;
  box.replaceChildren(element("pre", {}, text));
  box.dataset.latex = latex;
  if (!latex || window.solara_cdn === undefined) return;
  const folder = new URL(`${window.solara_cdn}/katex@0.16.9/dist/`, location.href);
  if (!katex) document.head.append(element("link", { rel: "stylesheet", href: `${folder}katex.min.css` }));
  katex ??= import(`${folder}katex.mjs`).then(
    (module) => module.default,
    () => null,
  );
  const typesetter = await katex;
  const options = { displayMode: true, fleqn: true, throwOnError: false, strict: false };
  if (box.dataset.latex === latex) typesetter?.render(latex, box, options);
}
