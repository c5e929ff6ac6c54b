// Play, pause and scrub. An address that ends in #step=12 opens at that step, paused.

function startPlayer(recording) {
  const { frames, style } = recording;
  const last = frames.length - 1;
  const layers = makeLayers(recording);
  const view = new View(byId("view"), recording.extent, draw);
  const charts = [
    new DistanceChart(byId("error"), frames, stopAt, (frame) => frame.error, style.colours.robot),
    new DistanceChart(byId("uncertainty"), frames, stopAt, (frame) => frame.estimate?.[2], style.colours.estimate),
    new LinkChart(byId("link-state"), frames, stopAt, style),
  ];
  let step = 0;
  let nextTick = null;
  let following = false;

  function draw() {
    const now = recording.at(step);
    if (following) view.centre = now.pose;
    showStep(now, recording);
    byId("scrubber").value = step;
    byId("position").textContent = `step ${step + 1} / ${frames.length}`;
    for (const chart of charts) chart.draw(step);
    view.draw(layers, now);
  }

  function seek(wanted) {
    step = Math.max(0, Math.min(last, wanted));
    draw();
  }

  function pause() {
    cancelAnimationFrame(nextTick);
    nextTick = null;
    byId("play").textContent = "Play";
  }

  function stopAt(wanted) {
    pause();
    seek(wanted);
  }

  function play() {
    if (step === last) seek(0);
    let [position, before] = [step, null];
    byId("play").textContent = "Pause";
    nextTick = requestAnimationFrame(function tick(time) {
      // A hidden tab gets no frames; do not leap ahead when it comes back.
      position += (Math.min(time - (before ?? time), 250) / 1000) * byId("speed").value;
      before = time;
      if (position >= step + 1) seek(Math.floor(position));
      if (step === last) pause();
      else nextTick = requestAnimationFrame(tick);
    });
  }

  function follow(wanted) {
    following = wanted;
    byId("follow").setAttribute("aria-pressed", wanted);
    draw();
  }

  const toggle = () => (nextTick === null ? play() : pause());
  const keys = {
    " ": toggle,
    ArrowLeft: () => stopAt(step - 1),
    ArrowRight: () => stopAt(step + 1),
    Home: () => stopAt(0),
    End: () => stopAt(last),
  };
  onkeydown = (event) => {
    const taken = event.key === " " && event.target.matches("button, select, [type=checkbox]");
    if (taken || event.altKey || event.metaKey || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  };
  onresize = draw;
  byId("play").onclick = toggle;
  byId("back").onclick = keys.ArrowLeft;
  byId("forward").onclick = keys.ArrowRight;
  byId("scrubber").max = last;
  byId("scrubber").oninput = (event) => stopAt(Number(event.target.value));
  byId("zoom-in").onclick = () => view.zoom(1.5);
  byId("zoom-out").onclick = () => view.zoom(1 / 1.5);
  byId("follow").onclick = () => follow(!following);
  byId("fit").onclick = () => {
    view.fit();
    follow(false);
  };
  if (frames.length > 400) byId("speed").value = 30;

  showSummary(recording);
  showLayerSwitches(layers, recording, draw);
  const linkedStep = () => location.hash.match(/^#step=(\d+)$/)?.[1];
  onhashchange = () => linkedStep() && stopAt(linkedStep() - 1);
  if (linkedStep()) stopAt(linkedStep() - 1);
  else if (matchMedia("(prefers-reduced-motion: reduce)").matches) stopAt(last);
  else {
    draw();
    play();
  }
}

try {
  const recording = await loadRecording(byId("recording").textContent);
  if (recording.frames.length === 0) throw Error("no steps were recorded");
  startPlayer(recording);
  byId("notice").hidden = true;
} catch (error) {
  byId("notice").textContent = `This replay cannot be shown: ${error.message}.`;
}
