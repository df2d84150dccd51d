// The browser's half of chart.py. Other components reach a chart by `element.chart`.

const DOUBLE_CLICK_MS = 300;
const FLAT_AXIS = /^[xy]axis\d*$/;
const SCENE_AXES = ["xaxis", "yaxis", "zaxis"];
const ARRAYS = { f8: Float64Array, f4: Float32Array, i4: Int32Array };
const CONFIG = {
  displayModeBar: false,
  doubleClick: false,
  showSendToCloud: false,
  showTips: false,
};

function loadPlotly(address) {
  window.fhbvmPlotly ??= import(new URL(address, document.baseURI)).then(() => window.Plotly);
  return window.fhbvmPlotly;
}

/** Read a figure, unpacking the base64 vectors that Plotly for Python writes. */
function parse(json) {
  return JSON.parse(json, (_, value) => {
    if (!value?.bdata || value.shape || !ARRAYS[value.dtype]) return value;
    const text = atob(value.bdata);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return Array.from(new ARRAYS[value.dtype](bytes.buffer));
  });
}

function element(tag, className, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), { className }));
}

class Chart {
  constructor(parent) {
    this.root = element("div", "fhbvm-chart", parent);
    this.root.chart = this;
    this.plot = element("div", "fhbvm-plot", this.root);
    this.plot.setAttribute("role", "img");
    this.badge = element("div", "fhbvm-badge", this.root);
    this.tools = element("div", "fhbvm-tools", this.root);
    this.fitButton = this.addButton("Fit", "Fit the axes to the curves", () => this.fit());
    this.addButton("SVG", "Download this figure as SVG", () => this.save("svg"));
    this.addButton("PNG", "Download this figure as PNG", () => this.save("png"));
    this.queue = Promise.resolve();
    this.resizing = new ResizeObserver(() => this.resize());
    this.resizing.observe(this.plot);
  }

  addButton(text, title, onclick) {
    return Object.assign(element("button", "", this.tools), { textContent: text, title, onclick });
  }

  update(data, report) {
    const old = this.data;
    const changed = data.figure !== old?.figure;
    const reframed = data.frame === null ? changed : data.frame !== old?.frame;
    Object.assign(this, { data, report });
    this.reveal ||= data.reveal;
    this.root.style.height = data.height;
    this.root.classList.toggle("stale", data.stale);
    this.root.classList.toggle("clickable", data.clickable);
    this.plot.setAttribute("aria-label", data.description);
    if (changed) this.figure = parse(data.figure);
    if (changed) this.preview = null;
    if (reframed) Object.assign(this, { refit: true, overlay: null, view: Date.now() });
    if (changed || reframed || this.theme().ink !== this.ink) this.draw();
    else this.showBadge();
  }

  /** Lay traces, shapes and annotations that were worked out later over the figure. */
  setOverlay(json) {
    if (json === this.overlay?.json) return;
    this.overlay = { json, ...parse(json) };
    this.draw();
  }

  /** Show `{label, rows}` in place of the traces that name those rows in `meta.rows`. */
  setPreview(preview) {
    if (preview === (this.preview ?? null)) return;
    this.preview = preview;
    this.draw();
  }

  fit() {
    Object.assign(this, { refit: true, view: Date.now() });
    this.draw();
  }

  /** Redraw once the drawing under way is done; requests that pile up meanwhile count as one. */
  draw() {
    if (this.waiting) return;
    Object.assign(this, { waiting: true, ready: false });
    this.queue = this.queue.then(() => this.render()).catch(console.error);
  }

  async render() {
    this.plotly = await loadPlotly(this.data.plotly);
    this.waiting = false;
    if (!this.root.isConnected) return;
    const first = !this.plot.on;
    const fitting = this.refit;
    this.refit = false;
    // The overlay fills the view, so it must have no say in choosing it.
    if (fitting) await this.react(this.figure.data.map(copy), this.layout());
    if (!fitting || this.overlay || this.preview) await this.react(this.traces(), this.heldLayout());
    if (first) this.listen();
    if (first && this.reveal) this.root.scrollIntoView({ block: "nearest", behavior: "smooth" });
    this.showBadge();
    this.fitted = fitting ? this.figure : this.fitted;
    this.fitButton.classList.toggle("wanted", this.fitted !== this.figure && this.overflows());
    this.ready = !this.waiting;
    this.announce("fhbvm-drawn");
  }

  /** Given the layout that it has already filled in, Plotly need not measure the margins again. */
  react(traces, layout) {
    const json = JSON.stringify(layout);
    const same = json === this.layoutJson;
    this.layoutJson = json;
    return this.plotly.react(this.plot, traces, same ? this.plot.layout : layout, CONFIG);
  }

  announce(name) {
    this.root.dispatchEvent(new CustomEvent(name, { bubbles: true }));
  }

  traces() {
    const all = [...this.figure.data, ...(this.overlay?.data ?? [])].map(copy);
    return this.preview ? all.map((trace) => previewed(trace, this.preview.rows)) : all;
  }

  theme() {
    const style = getComputedStyle(this.root);
    const read = (name) => style.getPropertyValue(`--st-${name}`).trim();
    return { ink: read("text-color"), paper: read("background-color"), family: read("font") };
  }

  layout() {
    const { ink, paper, family } = this.theme();
    const layout = structuredClone(this.figure.layout);
    this.ink = ink;
    return Object.assign(layout, {
      font: { color: ink, family, ...layout.font },
      hoverlabel: { bgcolor: paper, font: { color: ink, family }, ...layout.hoverlabel },
      paper_bgcolor: paper,
      width: this.plot.clientWidth || undefined,
      height: this.plot.clientHeight || undefined,
      clickanywhere: this.data.clickable,
      uirevision: this.view,
    });
  }

  /** The layout with the overlay's marks, and with the axes where they are now. */
  heldLayout() {
    const layout = this.layout();
    const shown = this.plot._fullLayout;
    const hold = (target, source, axis) => {
      if (!source[axis]?.range) return;
      target[axis] = { ...target[axis], range: [...source[axis].range], autorange: false };
    };
    for (const axis of Object.keys(shown)) if (FLAT_AXIS.test(axis)) hold(layout, shown, axis);
    if (shown.scene && layout.scene) {
      for (const axis of SCENE_AXES) hold(layout.scene, shown.scene, axis);
    }
    for (const kind of this.preview ? [] : ["shapes", "annotations"]) {
      layout[kind] = [...(layout[kind] ?? []), ...(this.overlay?.layout[kind] ?? [])];
    }
    return layout;
  }

  /** The ranges of a flat chart's axes, as [[left, right], [bottom, top]]. */
  box() {
    const shown = this.plot._fullLayout;
    return shown?.xaxis && !shown.scene ? [[...shown.xaxis.range], [...shown.yaxis.range]] : null;
  }

  overflows() {
    const shown = this.plot._fullLayout.scene ?? this.plot._fullLayout;
    return this.figure.data.some((trace) =>
      ["x", "y", "z"].some((name) => {
        const axis = shown[`${name}axis`];
        if (axis?.type !== "linear" || !Array.isArray(trace[name])) return false;
        return trace[name].some((v) => v !== null && (v < axis.range[0] || v > axis.range[1]));
      }),
    );
  }

  showBadge() {
    this.badge.textContent = this.preview?.label ?? (this.data.stale ? "Out of date" : "");
  }

  listen() {
    this.plot.on("plotly_relayout", () => {
      this.layoutJson = null; // a zoom has changed Plotly's own copy
      this.announce("fhbvm-drawn");
    });
    this.plot.on("plotly_doubleclick", () => {
      clearTimeout(this.clicking);
      this.doubleClickedAt = performance.now();
      this.fit();
    });
    // A double click fires this too, so wait to see which it is.
    this.plot.on("plotly_click", ({ xvals, yvals, points }) => {
      clearTimeout(this.clicking);
      if (!this.data.clickable || performance.now() - this.doubleClickedAt < DOUBLE_CLICK_MS) return;
      const point = [xvals?.[0] ?? points?.[0]?.x, yvals?.[0] ?? points?.[0]?.y];
      if (!point.every(Number.isFinite)) return;
      this.clicking = setTimeout(() => this.report("click", point), DOUBLE_CLICK_MS);
    });
  }

  resize() {
    const shown = this.plot._fullLayout;
    const { clientWidth: width, clientHeight: height } = this.plot;
    if (shown && width && (shown.width !== width || shown.height !== height)) this.draw();
  }

  save(format) {
    const { clientWidth: width, clientHeight: height } = this.plot;
    const scale = format === "png" ? 3 : 1;
    this.plotly.downloadImage(this.plot, { format, width, height, scale, filename: this.data.name });
  }

  remove() {
    this.resizing.disconnect();
    this.plotly?.purge(this.plot);
    this.root.remove();
  }
}

/** Plotly writes into the traces it is given. */
function copy(trace) {
  return { ...trace };
}

function previewed(trace, rows) {
  const names = trace.meta?.rows;
  if (names?.every((name) => name in rows)) {
    names.forEach((name, i) => (trace["xyz"[i]] = rows[name]));
    delete trace.customdata;
  } else if (!trace.meta?.steady) {
    trace.opacity = 0.2;
  }
  return trace;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const chart = parentElement.querySelector(".fhbvm-chart")?.chart ?? new Chart(parentElement);
  chart.update(data, setTriggerValue);
  return () => chart.remove();
}
