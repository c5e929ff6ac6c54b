// The map view: a pen that draws in metres, and a camera that pans and zooms.

const FONT = "11px Inter, system-ui, sans-serif";
const [LEAST_SCALE, GREATEST_SCALE] = [0.05, 2000]; // Pixels to the metre.
const LONGEST_TAP = 6; // Pixels that a finger may slide.

/** Clears a canvas, matches it to the screen's pixels, and gives a context in CSS pixels. */
function freshContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(context, { font: FONT, lineCap: "round", lineJoin: "round" });
}

/** The largest of 1, 2, 5, 10, 20... that is no more than `value`. */
function roundDown(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((decade * ([5, 2].find((m) => m * decade <= value) ?? 1)).toPrecision(1));
}

/** Positions are in metres; widths and marks are in pixels. */
class Pen {
  constructor(context, toScreen, scale) {
    Object.assign(this, { context, toScreen, scale });
  }

  /** A wash leaves what is dark beneath it dark. */
  raster(raster, { wash = false, smooth = wash } = {}) {
    if (!raster) return;
    const { context } = this;
    const { origin, resolution } = raster.placement;
    const cell = resolution * this.scale;
    context.save();
    context.translate(...this.toScreen(origin));
    context.rotate(-origin[2]);
    context.scale(cell, -cell);
    context.globalCompositeOperation = wash ? "multiply" : "source-over";
    context.imageSmoothingEnabled = smooth || cell < 2;
    context.imageSmoothingQuality = "high";
    context.drawImage(raster.canvas, 0, 0);
    context.restore();
  }

  lines(polylines, style) {
    const path = new Path2D();
    for (const points of polylines) {
      points.forEach((point, i) => path[i ? "lineTo" : "moveTo"](...this.toScreen(point)));
    }
    this.paint(path, style);
  }

  ellipses(shapes, style) {
    for (const [x, y, major, minor, angle] of shapes) {
      const path = new Path2D();
      path.ellipse(...this.toScreen([x, y]), major * this.scale, minor * this.scale, -angle, 0, 7);
      this.paint(path, style);
    }
  }

  mark(point, corners, { turn = 0, ...style }) {
    if (!point) return;
    const [x, y] = this.toScreen(point);
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    const path = new Path2D();
    for (const [u, v] of corners) path.lineTo(x + u * cos - v * sin, y - u * sin - v * cos);
    path.closePath();
    this.paint(path, style);
  }

  /** Centred above a point, with a white rim. */
  text(point, words, colour) {
    const { context } = this;
    const [x, y] = this.toScreen(point);
    context.save();
    context.setLineDash([]);
    Object.assign(context, { font: `bold ${FONT}`, textAlign: "center", fillStyle: colour });
    Object.assign(context, { strokeStyle: "white", lineWidth: 4 });
    context.strokeText(words, x, y - 15);
    context.fillText(words, x, y - 15);
    context.restore();
  }

  paint(path, { stroke, fill, width = 1, dash = [], opacity = 1 }) {
    const { context } = this;
    Object.assign(context, { strokeStyle: stroke, fillStyle: fill, lineWidth: width });
    context.globalAlpha = opacity;
    context.setLineDash(dash);
    if (fill) context.fill(path);
    if (stroke) context.stroke(path);
    context.globalAlpha = 1;
  }
}

class View {
  constructor(canvas, extent, redraw) {
    Object.assign(this, { canvas, extent, redraw, onTap() {} });
    this.fit();
    const pointers = new Map();
    let dragged = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      dragged = pointers.size > 1 ? Infinity : 0;
    };
    canvas.onpointermove = (event) => {
      const [before, now] = [pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
      if (!before) return;
      pointers.set(event.pointerId, now);
      dragged += distance(before, now);
      const other = [...pointers.values()].find((each) => each !== now);
      if (other) {
        const stretch = distance(now, other) / (distance(before, other) || 1);
        this.zoom(stretch, other[0] - canvas.clientWidth / 2, other[1] - canvas.clientHeight / 2);
      } else if (dragged > LONGEST_TAP) this.pan(now[0] - before[0], now[1] - before[1]);
    };
    canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointerup = (event) => {
      if (pointers.delete(event.pointerId) && dragged <= LONGEST_TAP) this.onTap(this.toMap(event.offsetX, event.offsetY));
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      const [dx, dy] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
      this.zoom(Math.exp(-event.deltaY / 500), dx, dy);
    };
  }

  fit() {
    const [low, high] = this.extent;
    this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
    this.magnification = 1;
    this.isMoved = false;
  }

  get scale() {
    const [low, high] = this.extent;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    return this.magnification * Math.min(width / (high[0] - low[0]), height / (high[1] - low[1]));
  }

  toMap(x, y) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    return [this.centre[0] + (x - width / 2) / this.scale, this.centre[1] - (y - height / 2) / this.scale];
  }

  pan(dx, dy) {
    this.isMoved = true;
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.redraw();
  }

  /** What lies `dx`, `dy` pixels from the middle stays put. */
  zoom(factor, dx = 0, dy = 0) {
    const scale = this.scale * factor;
    if (factor < 1 ? scale < LEAST_SCALE : scale > GREATEST_SCALE) return;
    this.magnification *= factor;
    this.pan(dx * (1 - factor), dy * (1 - factor));
  }

  draw(layers, now) {
    const context = freshContext(this.canvas);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { scale, centre } = this;
    const toScreen = ([x, y]) => [width / 2 + (x - centre[0]) * scale, height / 2 - (y - centre[1]) * scale];
    const pen = new Pen(context, toScreen, scale);
    for (const layer of layers) if (!layer.off) layer.draw(pen, now);

    const metres = roundDown(130 / scale);
    pen.paint(new Path2D(`M 16 ${height - 21} v 5 h ${metres * scale} v -5`), { stroke: "#475569", width: 1.5 });
    context.fillStyle = "#475569";
    context.fillText(`${metres} m`, 22, height - 22);
  }
}
