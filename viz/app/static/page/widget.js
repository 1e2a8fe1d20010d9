// The page as a widget.

import { Page } from "./page.js";

/** Solara's own page has no language, and forbids zooming. */
function mendDocument() {
  document.documentElement.lang = "en";
  document.body.classList.add("mm-served");
  document
    .querySelector("meta[name=viewport]")
    ?.setAttribute("content", "width=device-width, initial-scale=1");
}

export default {
  /** @param {{model: WidgetModel, el: HTMLElement}} widget */
  render({ model, el }) {
    const served = Boolean(model.get("served"));
    if (served) mendDocument();
    const root = element(served ? "main" : "div", { className: "mm mm-page", innerHTML: MARKUP });
    el.append(root);
    const page = new Page(model, root, served);
    root.page = page;
    const receive = page.receive.bind(page);
    const follow = () => served && page.follow();
    const resizing = new ResizeObserver(() => page.draw());
    resizing.observe(page.parts.course);
    model.on("msg:custom", receive);
    window.addEventListener("hashchange", follow);
    page.follow();
    return () => {
      page.close();
      resizing.disconnect();
      model.off("msg:custom", receive);
      window.removeEventListener("hashchange", follow);
    };
  },
};
