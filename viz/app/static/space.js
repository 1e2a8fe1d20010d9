// The widget of a space alone.

export default {
  render({ model, el }) {
    const figure = element("figure", { className: "mm mm-space", style: "width: min(100%, 32em)" });
    const view = new SceneView(figure);
    let shown = {};
    const show = () => {
      const frame = model.get("frame");
      if (frame.model !== shown.model || frame.t < shown.t) view.clear();
      view.show((shown = frame).scene, frame.parts);
      view.draw();
    };
    const resizing = new ResizeObserver(() => view.draw());
    el.append(figure);
    resizing.observe(figure);
    model.on("change:frame", show);
    show();
    return () => resizing.disconnect();
  },
};
