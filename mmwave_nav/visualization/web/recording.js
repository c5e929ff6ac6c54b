// Unpacks the recording, and gives each layer as it was at any step. Mirrors tracks.py.

const FORMAT_VERSION = 1;

/** How many of a track's samples had been taken by this step. */
const countUntil = (track, step) => track.steps.findLastIndex((taken) => taken <= step) + 1;
const sampleAt = (track, step) => track.samples[countUntil(track, step) - 1];

class MapLayer {
  constructor(track, floor, obstacle) {
    this.track = track;
    this.palette = paletteOf(floor, obstacle);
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
  const missions = await Promise.all(data.missions.samples.map((it) => unpackMission(it, colours)));
  const truthTrack = { steps: data.truth ? [0] : [], samples: [data.truth] };
  const truth = new MapLayer(truthTrack, colours.unseen_floor, colours.unseen_wall);
  const map = new MapLayer(data.map, colours.floor, colours.obstacle);
  const palette = heatPalette(data.style);
  const [walls, circles] = [data.walls, data.circles].map(lifetimes);

  function heatAt(step) {
    const heat = sampleAt(data.heat, step);
    return heat && coloured(heat.placement, heat.levels, palette);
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
      zones: missions.some((it) => it.likely.length || it.keep_out.length || it.boundary || it.mask),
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
        mission: missions[countUntil(data.missions, step) - 1],
        walls: alive(walls),
        circles: alive(circles),
      };
    },
  };
}
