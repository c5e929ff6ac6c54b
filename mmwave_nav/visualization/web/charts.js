// The plots under the map. Dragging on one moves to that step.

const PLOT = { left: 34, right: 6, top: 9, bottom: 17 };

class Chart {
  constructor(canvas, frames, seek) {
    Object.assign(this, { canvas, frames });
    this.output = canvas.parentElement.querySelector("output");
    const follow = (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) return;
      seek(Math.floor((event.offsetX - PLOT.left) / this.stepWidth));
    };
    canvas.onpointermove = follow;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      follow(event);
    };
  }

  get stepWidth() {
    return (this.canvas.clientWidth - PLOT.left - PLOT.right) / this.frames.length;
  }

  /** Subclasses give `ticks` as shares of the height with their labels, `plot` and `describe`. */
  draw(step) {
    const context = freshContext(this.canvas);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const { stepWidth } = this;
    const x = (index) => PLOT.left + (index + 0.5) * stepWidth;
    const y = (share) => PLOT.top + (1 - share) * (height - PLOT.top - PLOT.bottom);
    const fill = (colour, ...box) => Object.assign(context, { fillStyle: colour }).fillRect(...box);
    const label = (text, textAlign, ...at) => {
      Object.assign(context, { fillStyle: "#64748b", textAlign }).fillText(text, ...at);
    };

    for (const [share, text] of this.ticks) {
      fill("#e2e8f0", PLOT.left, Math.round(y(share)), width - PLOT.left - PLOT.right, 1);
      label(text, "right", PLOT.left - 5, y(share) + 4);
    }
    const every = Math.max(1, roundDown(this.frames.length / 3));
    for (let number = every; number <= this.frames.length; number += every) {
      label(number, x(number - 1) > width - 16 ? "right" : "center", x(number - 1), height - 3);
    }
    this.plot(context, x, y);
    fill("#ffffffa0", x(step), 0, width, y(0) + 2);
    fill("#0f172a", x(step) - 0.75, PLOT.top - 4, 1.5, y(0) - PLOT.top + 6);
    this.output.textContent = this.describe(step);
  }
}

const metres = (value) => (value == null ? "–" : `${value.toFixed(value < 10 ? 2 : 1)} m`);

/** A distance against the step, with gaps where it is null. */
class DistanceChart extends Chart {
  constructor(canvas, frames, seek, distanceOf, colour) {
    super(canvas, frames, seek);
    Object.assign(this, { values: frames.map(distanceOf), colour });
    const greatest = this.values.reduce((most, value) => Math.max(most, value ?? 0), 0.01);
    const unit = roundDown(greatest / 1.5);
    const count = Math.ceil(greatest / unit);
    this.top = count * unit;
    this.ticks = Array.from({ length: count + 1 }, (_, i) => [i / count, +(i * unit).toPrecision(2)]);
    canvas.parentElement.hidden = this.values.every((value) => value == null);
  }

  plot(context, x, y) {
    const [line, area] = [new Path2D(), new Path2D()];
    this.values.forEach((value, i) => {
      if (value == null) return;
      const point = [x(i), y(value / this.top)];
      if (this.values[i - 1] == null) {
        line.moveTo(...point);
        area.moveTo(x(i), y(0));
      }
      line.lineTo(...point);
      area.lineTo(...point);
      if (this.values[i + 1] == null) area.lineTo(x(i), y(0));
    });
    Object.assign(context, { strokeStyle: this.colour, fillStyle: this.colour + "18", lineWidth: 1.8 });
    context.fill(area);
    context.stroke(line);
  }

  describe(step) {
    return metres(this.values[step]);
  }
}

/** The probabilities of the link states, stacked. */
class LinkChart extends Chart {
  ticks = [[0, "0"], [0.5, "0.5"], [1, "1"]];

  constructor(canvas, frames, seek, style) {
    super(canvas, frames, seek);
    this.style = style;
  }

  plot(context, x, y) {
    const colours = this.style.link_colours;
    const bands = colours.map(() => new Path2D());
    const width = x(1) - x(0);
    this.frames.forEach((frame, i) => {
      let below = 0;
      frame.link_probabilities?.forEach((share, state) => {
        bands[state].rect(x(i - 0.5), y(below + share), width, y(0) - y(share));
        below += share;
      });
    });
    bands.forEach((band, state) => Object.assign(context, { fillStyle: colours[state] }).fill(band));
  }

  describe(step) {
    return this.style.link_names[this.frames[step].link_state] ?? "–";
  }
}
