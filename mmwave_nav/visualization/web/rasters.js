// Images in the map's frame, unpacked and coloured. Mirrors rasters.py.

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

function heatPalette({ heat, heat_levels: levels }) {
  const stops = heat.map(channels);
  return Array.from({ length: levels }, (_, level) => {
    const along = (level / (levels - 1)) * (stops.length - 1);
    const low = Math.min(Math.floor(along), stops.length - 2);
    return pixel(stops[low].map((value, i) => value + (stops[low + 1][i] - value) * (along - low)));
  });
}

/** Level 0 is clear, and the others have these colours. */
const paletteOf = (...colours) => [0, ...colours.map((colour) => pixel(channels(colour)))];

function coloured(placement, levels, palette) {
  const raster = new Raster(placement);
  for (let index = 0; index < levels.length; index++) raster.pixels[index] = palette[levels[index]];
  return raster.show();
}

const unpack = async (packed, palette) =>
  packed && coloured(packed.placement, await inflate(packed.deflated), palette);

const unpackMission = async (mission, colours) => ({
  ...mission,
  mask: await unpack(mission.mask, paletteOf(colours.keep_out + "60")),
});
