// The browser's half of afterwards.py: ask for what is pending, lay it over the charts, and show
// previews while a slider is dragged, which Streamlit's own slider reports only on release.

const SOON_MS = 120;
const POLL_MS = 500;
const REST_MS = 150; // asking sooner would make a slow drag stutter

function chartOf(key) {
  return document.querySelector(`.st-key-${key} .fhbvm-chart`)?.chart;
}

function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

class Afterwards {
  constructor() {
    this.families = new Map();
    this.moves = new MutationObserver(() => this.moved());
    this.listening = new AbortController();
    const options = { capture: true, signal: this.listening.signal };
    document.addEventListener("pointerover", (event) => this.point(event), options);
    document.addEventListener("pointerdown", (event) => this.grab(event), options);
    document.addEventListener("pointerup", () => this.release(), options);
    document.addEventListener("pointercancel", () => this.release(), options);
    document.addEventListener("fhbvm-drawn", () => this.drawn(), options);
  }

  update(data, report) {
    if (data.reply === this.data?.reply) return;
    const newRun = data.run !== this.data?.run;
    Object.assign(this, { data, report, asked: false });
    const complete = this.takeMembers(data.families);
    if (newRun && !this.drag) this.preview(null);
    this.follow();
    this.drawn();
    clearTimeout(this.timer);
    if (data.pending || !complete) this.askIn(data.urgent || newRun ? SOON_MS : POLL_MS);
  }

  /** Keep the families that still hold. Returns false if the server has members that we lack. */
  takeMembers(news) {
    const known = this.families;
    this.families = new Map();
    let complete = true;
    for (const { name, control, done, first, members } of news) {
      const family = known.get(name) ?? { control, members: [] };
      this.families.set(name, family);
      const gap = first > family.members.length;
      if (gap) complete = false;
      else members.forEach((member, i) => (family.members[first + i] = unpacked(member)));
      family.done = done && !gap;
    }
    for (const [control, key] of Object.entries(this.data.sliders)) {
      const slider = document.querySelector(`.st-key-${key}`);
      if (slider) slider.dataset.previews = this.membersOf(control).length;
    }
    return complete;
  }

  familyOf(control) {
    return [...this.families.values()].find((family) => family.control === control);
  }

  membersOf(control) {
    return this.familyOf(control)?.members ?? [];
  }

  charts() {
    return Object.keys(this.data.overlays).map(chartOf).filter(Boolean);
  }

  drawn() {
    for (const [key, json] of Object.entries(this.data.overlays)) {
      if (json !== null) chartOf(key)?.setOverlay(json);
    }
    const box = JSON.stringify(this.box());
    if (this.data.wantsBox && box !== this.sentBox && !this.asked) this.askIn(SOON_MS);
  }

  box() {
    return chartOf(this.data.portrait)?.box() ?? null;
  }

  askIn(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.ask(), delay);
  }

  ask(rest = null) {
    const charts = this.charts();
    if (charts.length < 2 || charts.some((chart) => !chart.ready)) return this.askIn(SOON_MS);
    // Each reply has the browser go over the whole page, which a drag would feel.
    if (!rest && this.familyOf(this.drag?.control)?.done) return this.askIn(POLL_MS);
    const box = this.box();
    const counts = [...this.families].map(([name, family]) => [name, family.members.length]);
    Object.assign(this, { asked: true, sentBox: JSON.stringify(box) });
    const held = Boolean(this.drag);
    const have = Object.fromEntries(counts);
    this.report("ask", { box, have, held, rest, pointedAt: this.pointedAt ?? null });
  }

  sliderAt(event) {
    for (const [control, key] of Object.entries(this.data.sliders)) {
      const input = event.target.closest?.(`.st-key-${key}`)?.querySelector("input[type=range]");
      if (input && !input.disabled) return { control, input };
    }
  }

  /** A slider under the pointer may be dragged next, so its previews are wanted first. */
  point(event) {
    const control = this.sliderAt(event)?.control;
    if (!control || control === this.pointedAt || this.drag) return;
    this.pointedAt = control;
    if (!this.asked && !this.membersOf(control).length) this.askIn(SOON_MS);
  }

  grab(event) {
    const slider = this.sliderAt(event);
    if (!slider) return;
    this.drag = { ...slider, from: slider.input.value };
    this.moves.observe(slider.input, { attributes: true });
  }

  moved() {
    const { control, input, from } = this.drag;
    this.follow();
    clearTimeout(this.resting);
    if (input.value === from) return;
    this.resting = setTimeout(() => this.ask({ control, value: +input.value }), REST_MS);
  }

  follow() {
    if (!this.drag) return;
    const { control, input, from } = this.drag;
    this.preview(input.value === from ? null : nearest(this.membersOf(control), +input.value));
  }

  /** The last preview stays until the exact curve comes; if nothing moved, none will. */
  release() {
    if (!this.drag) return;
    this.moves.disconnect();
    clearTimeout(this.resting);
    if (this.drag.input.value === this.drag.from) this.preview(null);
    else this.askIn(4 * POLL_MS);
    for (const chart of this.charts()) chart.expectFigure();
    this.drag = null;
  }

  preview(member) {
    for (const chart of this.charts()) chart.setPreview(member);
  }

  remove() {
    this.listening.abort();
    this.moves.disconnect();
    clearTimeout(this.resting);
    clearTimeout(this.timer);
    this.drag = null;
    this.preview(null);
  }
}

function unpacked(member) {
  const rows = Object.entries(member.rows).map(([key, text]) => [key, unpack(text)]);
  return { ...member, rows: Object.fromEntries(rows) };
}

function nearest(members, value) {
  const distance = (member) => (member ? Math.abs(member.value - value) : Infinity);
  return members.reduce((best, one) => (distance(one) < distance(best) ? one : best), null);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const afterwards = (parentElement.afterwards ??= new Afterwards());
  afterwards.update(data, setTriggerValue);
  return () => afterwards.remove();
}
