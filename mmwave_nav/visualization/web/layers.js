// What can be drawn on the map, from the bottom up. `now` is the recording at one step.

const STAR = Array.from({ length: 10 }, (_, i) => {
  const [radius, angle] = [i % 2 ? 5 : 12, (i * Math.PI) / 5];
  return [radius * Math.sin(angle), radius * Math.cos(angle)];
});
const ARROW = [[7, 0], [-4.5, 5], [-2, 0], [-4.5, -5]];
const DIAMOND = [[7, 0], [0, 7], [-7, 0], [0, -7]];
const SQUARE = [[4.5, 4.5], [-4.5, 4.5], [-4.5, -4.5], [4.5, -4.5]];
const CROSS = [[0, 0], [7, 0], [-7, 0], [0, 0], [0, 7], [0, -7]];
const DISC = Array.from({ length: 32 }, (_, i) => {
  const angle = (i * Math.PI) / 16;
  return [11 * Math.cos(angle), 11 * Math.sin(angle)];
});

const BEARING_LENGTH = 30; // Metres.

const closed = (corners) => [...corners, corners[0]];
const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function makeLayers({ style: { colours, link_colours: linkColours, heat }, has }) {
  const linkColour = (frame) => linkColours[frame.link_state] ?? colours.trail;
  return [
    {
      key: "truth", name: "True building", colour: colours.trail,
      draw: (pen, now) => pen.raster(now.truth),
    },
    {
      key: "map", name: "Robot's map", colour: colours.obstacle,
      draw: (pen, now) => pen.raster(now.map),
    },
    {
      key: "searched", name: "Searched floor", colour: "#15803d",
      draw: (pen, now) => pen.raster(now.searched, { wash: true, smooth: false }),
    },
    {
      key: "heat", name: "Belief", colour: heat.at(-2).slice(0, 7),
      draw: (pen, now) => pen.raster(now.heat, { wash: true }),
    },
    {
      key: "zones", name: "Zones", colour: colours.keep_out,
      draw(pen, { mission }) {
        if (!mission) return;
        const red = colours.keep_out;
        pen.raster(mission.mask);
        for (const area of mission.likely) {
          pen.lines([closed(area)], { stroke: colours.likely, fill: colours.likely + "14", width: 2, dash: [8, 5] });
        }
        for (const zone of mission.keep_out) pen.lines([closed(zone)], { stroke: red, fill: red + "30", width: 2 });
        if (mission.boundary) pen.lines([closed(mission.boundary)], { stroke: red, width: 3 });
      },
    },
    {
      key: "circles", name: "Obstacle circles", colour: colours.circles, off: true,
      draw(pen, now) {
        const shapes = now.circles.map(([x, y, radius]) => [x, y, radius, radius, 0]);
        pen.ellipses(shapes, { stroke: colours.circles, fill: colours.circles + "30" });
      },
    },
    {
      key: "walls", name: "Fitted walls", colour: colours.walls,
      draw(pen, now) {
        const segments = now.walls.map((ends) => [ends.slice(0, 2), ends.slice(2)]);
        pen.lines(segments, { stroke: colours.walls, width: 1.5 });
      },
    },
    {
      key: "bearings", name: "Earlier bearings", colour: colours.circles, off: has.plan,
      draw(pen, { history }) {
        for (const { pose, rays: [end] } of history.filter((frame) => frame.rays.length)) {
          const stretch = BEARING_LENGTH / distance(pose, end);
          const far = end.map((value, axis) => pose[axis] + stretch * (value - pose[axis]));
          pen.lines([[pose, far]], { stroke: colours.trail, opacity: 0.18 });
        }
      },
    },
    {
      key: "trail", name: "Trail", colour: colours.trail,
      draw(pen, { history }) {
        const segments = new Map([...linkColours, colours.trail].map((colour) => [colour, []]));
        history.slice(1).forEach(({ pose }, i) => {
          const before = history[i].pose;
          // A log has no plans, and says nothing of the way between its poses.
          if (has.plan) segments.get(linkColour(history[i])).push([before, pose]);
          else pen.mark(before, SQUARE, { fill: linkColour(history[i]) });
        });
        segments.forEach((lines, stroke) => pen.lines(lines, { stroke, width: 3.5 }));
        pen.mark(history[0]?.pose, SQUARE, { stroke: colours.trail, fill: "white", width: 2 });
      },
    },
    {
      key: "hypotheses", name: "Hypotheses", colour: colours.hypotheses,
      draw(pen, now) {
        for (const shape of now.hypotheses) {
          pen.ellipses([shape], { stroke: colours.hypotheses, opacity: 0.08 + 0.72 * shape[5] });
        }
      },
    },
    {
      key: "reflection", name: "Traced reflection", colour: colours.reflection,
      draw(pen, now) {
        pen.lines([now.reflection], { stroke: colours.reflection, width: 2, dash: [1, 5] });
      },
    },
    {
      key: "plan_ellipses", name: "Predicted spread", colour: colours.plan, off: true,
      draw(pen, now) {
        pen.ellipses(now.plan_ellipses, { stroke: colours.plan + "80", fill: colours.plan + "10" });
      },
    },
    {
      key: "plan", name: "Plan and goal", colour: colours.plan,
      draw(pen, now) {
        pen.lines([now.plan], { stroke: colours.plan, width: 2.5, dash: [7, 6] });
        pen.mark(now.goal, DIAMOND, { stroke: colours.plan, fill: "white", width: 2.5 });
      },
    },
    {
      key: "rays", name: "Angles of arrival", colour: linkColours[1],
      draw(pen, now) {
        const rays = now.rays.map((end) => [now.pose, end]);
        pen.lines(rays.slice(1), { stroke: linkColour(now), width: 1.5, opacity: 0.55 });
        pen.lines(rays.slice(0, 1), { stroke: linkColour(now), width: 2.5 });
      },
    },
    {
      key: "robot",
      draw(pen, now) {
        pen.mark(now.pose, DISC, { stroke: "white", fill: colours.robot, width: 2 });
        pen.mark(now.pose, ARROW, { fill: "white", turn: now.pose[2] });
      },
    },
    {
      key: "transmitter", name: "True transmitter", colour: colours.transmitter,
      draw(pen, now) {
        for (const point of [...now.transmitters, now.transmitter]) {
          pen.mark(point, STAR, { stroke: "#713f12", fill: colours.transmitter, width: 1.2 });
        }
      },
    },
    {
      key: "estimate", name: "Estimate (95%)", colour: colours.estimate,
      draw(pen, now) {
        if (!now.estimate) return;
        pen.ellipses([now.estimate], { stroke: colours.estimate, width: 2 });
        pen.mark(now.estimate, CROSS, { stroke: "white", width: 4 });
        pen.mark(now.estimate, CROSS, { stroke: colours.estimate, width: 2 });
      },
    },
    {
      key: "tags", name: "Transmitters", colour: colours.hypotheses,
      draw(pen, now) {
        for (const [label, state, colour, ellipse] of now.tags) {
          if (!ellipse) continue;
          pen.ellipses([ellipse], { stroke: colour, width: 2 });
          pen.mark(ellipse, SQUARE, { stroke: "white", fill: colour });
          pen.text(ellipse, `${label}: ${state}`, colour);
        }
      },
    },
  ];
}
