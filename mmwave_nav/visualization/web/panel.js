// The header and the side panel. Whatever comes from the recording is set as text, never as HTML.

const LISTED_HYPOTHESES = 4;
const byId = (id) => document.getElementById(id);

function element(tag, text = "", variables = {}) {
  const made = Object.assign(document.createElement(tag), { textContent: text });
  for (const [name, value] of Object.entries(variables)) made.style.setProperty(`--${name}`, value);
  return made;
}

function bar(name, share, colour) {
  const percent = `${Math.round(100 * share)}%`;
  const drawn = Object.assign(element("span", "", { colour, share: percent }), { className: "bar" });
  return [element("span", name), drawn, element("span", percent)];
}

function showSummary({ frames, style, has }) {
  if (!has.plan) byId("why").textContent = "This step";
  const last = frames.at(-1);
  byId("summary").textContent = `${frames.length} steps · ${last.driven.toFixed(1)} m`;
  Object.assign(byId("outcome"), {
    textContent: style.outcome_names[last.outcome],
    className: `badge ${last.outcome}`,
    hidden: last.outcome === "searching",
  });
}

function showLayerSwitches(layers, { has }, redraw) {
  for (const layer of layers.filter(({ key }) => has[key]).reverse()) {
    const box = Object.assign(element("input", "", { colour: layer.colour }), {
      type: "checkbox",
      id: `layer-${layer.key}`,
      checked: !layer.off,
      onchange() {
        layer.off = !box.checked;
        redraw();
      },
    });
    byId("layers").appendChild(element("label")).append(box, layer.name);
  }
  byId("filters").hidden = !has.hypotheses;
  byId("several").hidden = !has.tags;
}

/** `more` adds readings, and takes out those that it gives as null. */
function showStep(now, { style, has }, more = {}) {
  const point = (at) => (at ? `${at[0].toFixed(2)}, ${at[1].toFixed(2)} m` : "–");
  const readings = {
    Estimate: point(now.estimate),
    "Strongest path": now.snr_db == null ? "–" : `${now.snr_db.toFixed(0)} dB`,
    Driven: `${now.driven.toFixed(1)} m`,
    ...(has.plan && { Solver: now.solver || "–" }),
    ...more,
  };
  byId("reason").textContent = now.reason || "–";
  byId("readings").replaceChildren(
    ...Object.entries(readings).filter(([, value]) => value).flatMap(([name, value]) => [
      element("dt", name),
      Object.assign(element("dd", value), { title: value }),
    ]),
  );
  byId("tags").replaceChildren(
    ...now.tags.flatMap(([label, state, colour, ellipse]) => [
      element("dt", label),
      element("dd", ellipse ? `${state} · ${point(ellipse)}` : state, { colour }),
    ]),
  );
  byId("link").replaceChildren(
    ...style.link_names.flatMap((name, state) =>
      bar(name, now.link_probabilities?.[state] ?? 0, style.link_colours[state]),
    ),
  );
  byId("hypotheses").replaceChildren(
    ...now.hypotheses.slice(0, LISTED_HYPOTHESES).flatMap((hypothesis) => {
      const [weight, propagation] = hypothesis.slice(5);
      return bar(style.propagation_names[propagation], weight, style.colours.hypotheses);
    }),
  );
}
