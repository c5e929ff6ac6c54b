// Unpacks the recording, and gives each layer as it was at any step. Mirrors tracks.py.

const FORMAT_VERSION = 1;

async function inflate(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  // Not through a Blob or a Response: those finish only after the page has been shown empty.
  const { writable, readable } = new DecompressionStream("deflate");
  const [writer, reader] = [writable.getWriter(), readable.getReader()];
  writer.write(bytes);
  writer.close();
  const chunks = [];
  for (let read; !(read = await reader.read()).done; ) chunks.push(read.value);
  const whole = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  chunks.reduce((at, chunk) => (whole.set(chunk, at), at + chunk.length), 0);
  return whole;
}

/** How many of a track's samples had been taken by this step. */
const countUntil = (track, step) => track.steps.findLastIndex((taken) => taken <= step) + 1;
const sampleAt = (track, step) => track.samples[countUntil(track, step) - 1];

/** Red, green, blue and opacity of "#rrggbb" or "#rrggbbaa". */
const channels = (hex) => hex.padEnd(9, "f").slice(1).match(/../g).map((pair) => parseInt(pair, 16));
const pixel = (rgba) => new Uint32Array(Uint8ClampedArray.from(rgba).buffer)[0];

/** An image that lies somewhere in the map's frame. */
class Raster {
  constructor(placement) {
    this.placement = placement;
    this.image = new ImageData(placement.columns, placement.rows);
    this.pixels = new Uint32Array(this.image.data.buffer);
    this.canvas = document.createElement("canvas");
    Object.assign(this.canvas, { width: placement.columns, height: placement.rows });
  }

  show() {
    this.canvas.getContext("2d").putImageData(this.image, 0, 0);
    return this;
  }
}

class MapLayer {
  constructor(track, floor, obstacle) {
    this.track = track;
    this.palette = [0, pixel(channels(floor)), pixel(channels(obstacle))];
    this.painted = 0;
  }

  at(step) {
    const count = countUntil(this.track, step);
    if (count === 0) return null;
    if (count === this.painted) return this.raster;
    const patches = this.track.samples.slice(0, count);
    let next = patches.findLastIndex((patch) => patch.placement);
    if (next < this.painted && this.painted < count) next = this.painted;
    else this.raster = new Raster(patches[next].placement);
    for (const patch of patches.slice(next)) {
      let at = 0;
      for (const [skip, length, level] of patch.runs) {
        this.raster.pixels.fill(this.palette[level], at + skip, (at += skip + length));
      }
    }
    this.painted = count;
    return this.raster.show();
  }
}

function heatPalette({ heat, heat_levels: levels }) {
  const stops = heat.map(channels);
  return Array.from({ length: levels }, (_, level) => {
    const along = (level / (levels - 1)) * (stops.length - 1);
    const low = Math.min(Math.floor(along), stops.length - 2);
    return pixel(stops[low].map((value, i) => value + (stops[low + 1][i] - value) * (along - low)));
  });
}

/** Every row that a set of shapes ever held, with the steps between which it did. */
function lifetimes(track) {
  const rows = [];
  track.samples.forEach(({ added, removed }, index) => {
    for (const number of removed) rows[number].until = track.steps[index];
    for (const row of added) rows.push({ row, from: track.steps[index], until: Infinity });
  });
  return rows;
}

async function loadRecording(base64) {
  const data = JSON.parse(new TextDecoder().decode(await inflate(base64)));
  if (data.format_version !== FORMAT_VERSION) throw Error(`unknown format ${data.format_version}`);
  const heats = data.heat.samples.filter(Boolean);
  await Promise.all(heats.map(async (heat) => (heat.levels = await inflate(heat.deflated))));

  const { colours } = data.style;
  const truthTrack = { steps: data.truth ? [0] : [], samples: [data.truth] };
  const truth = new MapLayer(truthTrack, colours.unseen_floor, colours.unseen_wall);
  const map = new MapLayer(data.map, colours.floor, colours.obstacle);
  const palette = heatPalette(data.style);
  const [walls, circles] = [data.walls, data.circles].map(lifetimes);

  function heatAt(step) {
    const heat = sampleAt(data.heat, step);
    if (!heat) return null;
    const raster = new Raster(heat.placement);
    heat.levels.forEach((level, index) => (raster.pixels[index] = palette[level]));
    return raster.show();
  }

  const anyFrame = (test) => data.frames.some(test);
  const anyReasoning = (key) => data.reasoning.samples.some((sample) => sample[key].length);
  return {
    frames: data.frames,
    style: data.style,
    extent: data.extent,
    has: {
      truth: Boolean(data.truth),
      map: data.map.steps.length > 0,
      heat: heats.length > 0,
      walls: walls.length > 0,
      circles: circles.length > 0,
      trail: true,
      rays: anyFrame((frame) => frame.rays.length),
      bearings: anyFrame((frame) => frame.rays.length),
      estimate: anyFrame((frame) => frame.estimate),
      transmitter: data.transmitters.length > 0 || anyFrame((frame) => frame.transmitter),
      tags: anyFrame((frame) => frame.tags.length),
      plan: anyReasoning("plan"),
      plan_ellipses: anyReasoning("plan_ellipses"),
      hypotheses: anyReasoning("hypotheses"),
      reflection: anyReasoning("reflection"),
    },
    at(step) {
      const alive = (rows) => rows.filter((r) => r.from <= step && step < r.until).map((r) => r.row);
      return {
        ...data.frames[step],
        ...sampleAt(data.reasoning, step),
        transmitters: data.transmitters,
        history: data.frames.slice(0, step + 1),
        truth: truth.at(step),
        map: map.at(step),
        heat: heatAt(step),
        walls: alive(walls),
        circles: alive(circles),
      };
    },
  };
}
