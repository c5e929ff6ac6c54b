// Drawing a zone corner by corner, and the list from which one is deleted.

const KINDS = { keep_out: "Keep out", likely: "Likely area", boundary: "Boundary" };
const colourOf = (kind) => STYLE.colours[kind === "likely" ? kind : "keep_out"];

/** Each zone of a mission, with its kind and its name. */
const zonesOf = (mission) =>
  Object.entries(KINDS).flatMap(([kind, name]) =>
    kind === "boundary"
      ? [mission.boundary].filter(Boolean).map((corners) => ({ kind, name, corners }))
      : mission[kind].map((corners, index) => ({ kind, name: `${name} ${index + 1}`, corners })),
  );

class ZoneEditor {
  constructor(view, order, redraw) {
    Object.assign(this, { order, redraw, kind: null, corners: [], zones: [], isSent: false });
    view.onTap = (point) => this.kind && this.change(this.kind, [...this.corners, point.map((it) => Number(it.toFixed(2)))]);
    for (const kind in KINDS) byId(`draw-${kind}`).onclick = () => this.change(kind === this.kind ? null : kind, []);
    byId("undo").onclick = () => this.change(this.kind, this.corners.slice(0, -1));
    byId("discard").onclick = () => this.change(null, []);
    byId("finish").onclick = () => {
      this.isSent = true;
      order("add", { kind: this.kind, corners: this.corners });
    };
  }

  /** A zone that is refused stays on the map, so that it can be mended. */
  onAnswer({ done }) {
    if (this.isSent && done) this.change(null, []);
    this.isSent = false;
  }

  change(kind, corners) {
    Object.assign(this, { kind, corners });
    for (const each in KINDS) byId(`draw-${each}`).setAttribute("aria-pressed", each === kind);
    byId("drawing").hidden = !kind;
    byId("finish").disabled = corners.length < 3;
    document.body.classList.toggle("is-drawing", Boolean(kind));
    if (kind) byId("stage").scrollIntoView({ block: "nearest" });
    this.redraw();
  }

  list(mission) {
    this.zones = zonesOf(mission);
    const rows = this.zones.map(({ kind, name, corners }) => {
      const row = element("li", name, { colour: colourOf(kind) });
      row.appendChild(element("button", "Delete")).onclick = () => {
        if (kind === "likely" || confirm(`Delete "${name}"? The robot may then drive there.`)) this.order("delete", { kind, corners });
      };
      return row;
    });
    if (mission.mask) rows.push(element("li", "Keep-out mask", { colour: colourOf("keep_out") }));
    byId("zones").replaceChildren(...rows);
  }

  draw(pen) {
    for (const { kind, name, corners } of this.zones) {
      const top = corners.reduce((highest, corner) => (corner[1] > highest[1] ? corner : highest));
      pen.text(top, name, colourOf(kind));
    }
    if (!this.corners.length) return;
    const colour = colourOf(this.kind);
    pen.lines([closed(this.corners)], { stroke: colour, fill: colour + "20", width: 2, dash: [4, 4] });
    for (const corner of this.corners) pen.mark(corner, SQUARE, { stroke: colour, fill: "white", width: 2 });
  }
}
