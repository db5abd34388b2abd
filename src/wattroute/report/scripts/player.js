// The clock of the replay, and its controls.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const SPEEDS = [1, 3, 10, 30, MINUTE, 3 * MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 8 * HOUR, DAY, 3 * DAY, 10 * DAY, 30 * DAY, 365 * DAY];
const WINDOWS = [365 * DAY, 30 * DAY, 7 * DAY, DAY, 6 * HOUR, HOUR, 10 * MINUTE];
const TRAIL_SECONDS = 5, LEGIBLE_CHARGES = 20;

class Player {
  constructor(run) {
    Object.assign(this, { run, time: 0, isPlaying: false, slots: new Map(run.ids.map((id, slot) => [id, slot])) });
    this.map = new FieldMap(byId("map"), run);
    const chart = (id, paint) => new TimeChart(run, byId(id), (...given) => paint(run, ...given), (time) => this.seek(time));
    this.levelChart = chart("level", paintLevel);
    this.charts = [chart("coverage", paintCoverage), chart("queue", paintQueue), chart("timeline", paintTimeline)];
    this.offerChoices();
    this.listen();
    this.map.measure();
    // Start with the sensor that has most to tell.
    const telling = run.deadTime.some(Boolean) ? run.deadTime : run.charges;
    this.choose(telling.indexOf(Math.max(...telling)));
  }

  offerChoices() {
    const { run } = this, legs = run.kind.reduce((sum, kind) => sum + (kind === MOVE), 0) / run.vehicles.length;
    // About two legs a second for each vehicle, and no run shorter than 15 s.
    const watchable = run.horizon / Math.max(legs / 2, 15);
    for (const speed of SPEEDS.filter((each) => each === 1 || each <= run.horizon / 3)) {
      byId("speed").add(new Option(`${quantity(speed, TIME_UNITS)} per s`, speed));
      if (speed <= watchable * 1.5) byId("speed").value = speed;
    }
    this.spans = [run.duration || 1, ...WINDOWS.filter((each) => each < run.duration / 1.5)];
    for (const id of ["window", "level-window"]) {
      this.spans.forEach((span, at) => byId(id).add(new Option(at ? quantity(span, TIME_UNITS) : "whole run", span)));
    }
    byId("scrub").max = run.horizon;
    for (const id of ["play", "scrub", "speed"]) byId(id).disabled = !run.horizon;
  }

  listen() {
    const on = (id, event, action) => byId(id).addEventListener(event, action);
    on("play", "click", () => this.toggle());
    on("scrub", "input", () => this.seek(byId("scrub").valueAsNumber));
    for (const id of ["speed", "window", "level-window"]) on(id, "change", () => this.draw());
    on("find", "input", () => {
      const typed = byId("find").value;
      suggestNames(this.run, typed);
      if (this.slots.has(typed)) this.choose(this.slots.get(typed));
    });
    on("find", "change", () => {
      const isKnown = !byId("find").value || this.slots.has(byId("find").value);
      if (isKnown) describeSensor(this.run, this.chosen);
      else setText(byId("sensor-facts"), `No sensor on the map has that name. This is still ${this.run.ids[this.chosen]}.`);
    });
    for (const button of document.querySelectorAll(".jump")) button.addEventListener("click", () => this.jump(button.dataset));
    steerMap(this.map, this);
    new ResizeObserver(() => this.draw()).observe(byId("map"));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  jump({ time, sensor }) {
    if (this.isPlaying) this.toggle();
    if (this.slots.has(sensor)) this.choose(this.slots.get(sensor));
    // A hair later, so that rounding cannot show the moment before.
    this.seek(Number(time) && Number(time) + 1e-5);
    byId("replay").scrollIntoView();
    byId("map").focus({ preventScroll: true });
  }

  choose(sensor) {
    this.chosen = sensor;
    byId("find").value = this.run.ids[sensor];
    describeSensor(this.run, sensor);
    const isLegible = (span) => this.run.charges[sensor] * span <= LEGIBLE_CHARGES * this.spans[0];
    byId("level-window").value = this.spans.find(isLegible) ?? this.spans.at(-1);
    this.map.reveal(sensor);
    this.draw();
  }

  seek(time) {
    this.time = clamp(time, 0, this.run.horizon);
    this.draw();
  }

  toggle() {
    this.isPlaying = !this.isPlaying && this.run.horizon > 0;
    setText(byId("play"), this.isPlaying ? "Pause" : "Play");
    cancelAnimationFrame(this.frame);
    if (!this.isPlaying) return;
    if (this.time >= this.run.horizon) this.time = 0;
    let last = performance.now();
    const tick = (now) => {
      // A hidden tab gets no frames, and should not leap ahead when it returns.
      this.seek(this.time + clamp(now - last, 0, 250) / 1000 * byId("speed").value);
      last = now;
      if (this.time >= this.run.horizon) this.toggle();
      else this.frame = requestAnimationFrame(tick);
    };
    this.frame = requestAnimationFrame(tick);
  }

  // The span of a chart, which turns like a page as time passes.
  span(id) {
    const length = Number(byId(id).value);
    const from = Math.max(Math.min(Math.floor(this.time / length) * length, this.run.duration - length), 0);
    return [from, from + length];
  }

  draw() {
    const { run, time, chosen } = this;
    this.network = networkAt(run, time);
    this.map.draw(this.network, chosen, TRAIL_SECONDS * byId("speed").value);
    this.levelChart.draw(time, this.span("level-window"), chosen);
    for (const chart of this.charts) chart.draw(time, this.span("window"));
    showNetwork(run, this.network, chosen);
    setText(byId("clock"), clockText(run, time));
    byId("scrub").value = time;
    byId("scrub").setAttribute("aria-valuetext", clockText(run, time));
  }
}

readRun().then((run) => {
  followVehicles(run);
  byId("needs-scripts").hidden = true;
  byId("replay").hidden = false;
  buildPanels(run);
  window.player = new Player(run);
});
