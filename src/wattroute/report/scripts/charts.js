// Charts against time. Each is painted once for a span of time; only its cursor moves with the replay.

// Okabe and Ito's colours, stacked in this order where one pixel holds several activities.
const ACTIVITIES = [
  [CHARGE, "charging", "#0072b2"], [MOVE, "driving", "#e69f00"], [REFILL, "refilling", "#cc79a7"],
  [WAIT, "waiting", "#a9d8f5"], [HOME, "at the depot", "#8888882a"],
];
const MARKS = { [CHARGE]: "instant charge", [DROP]: "pad", [COLLECT]: "pad", [REFILL]: "instant refill", [HANDOVER]: "handover", [RECEIVE]: "handover" };
const CLOCK_STEPS = [1, 5, 10, 30, 60, 120, 180, 360, 720, 1440].map((minutes) => 60 * minutes);

class TimeChart {
  constructor(run, canvas, paint, seek) {
    Object.assign(this, { run, canvas, paint, picture: document.createElement("canvas"), left: 62, top: 8 });
    const scrub = (event) => seek(this.from + (event.offsetX - this.left) / (this.right - this.left) * (this.until - this.from));
    canvas.addEventListener("click", scrub);
    canvas.addEventListener("pointermove", (event) => event.buttons && event.pointerType === "mouse" && scrub(event));
  }

  x(time) {
    return this.left + (time - this.from) / (this.until - this.from) * (this.right - this.left);
  }

  // `subject` is whatever else the picture depends on.
  draw(time, [from, until], subject) {
    const { canvas } = this, width = canvas.clientWidth, height = canvas.clientHeight;
    const colour = (name) => getComputedStyle(canvas).getPropertyValue(`--${name}`);
    const key = [from, until, subject, width, height, colour("ink")].join();
    if (key !== this.key) {
      Object.assign(this, { key, from, until, right: width - 14, bottom: height - 36 });
      for (const name of ["ink", "soft", "rule", "accent", "warn"]) this[name] = colour(name);
      this.context = freshContext(this.picture, width, height);
      if (this.run.calendar) this.clockAxis();
      else this.timeAxis();
      this.paint(this, subject);
    }
    const context = freshContext(canvas);
    context.drawImage(this.picture, 0, 0, width, height);
    line(context, [[this.x(time), this.top - 4], [this.x(time), this.bottom + 4]], this.ink, 1.5);
  }

  timeAxis() {
    const { context, bottom } = this, span = this.until - this.from, [size, symbol] = unitFor(span / 2.5, TIME_UNITS);
    const step = roundStep(span / size / Math.max((this.right - this.left) / 55, 2));
    for (const tick of multiples(step, this.from / size, this.until / size)) {
      line(context, [[this.x(tick * size), bottom], [this.x(tick * size), bottom + 4]], this.soft);
      label(context, plain(tick), this.x(tick * size), bottom + 13, this.soft, "center");
    }
    label(context, `time (${symbol})`, (this.left + this.right) / 2, bottom + 28, this.soft, "center");
  }

  // Ticks at round times of the clock, with the day under the first of each.
  clockAxis() {
    const { run, context, bottom } = this, rough = (this.until - this.from) / Math.max((this.right - this.left) / 70, 2);
    const step = CLOCK_STEPS.find((each) => each >= rough) ?? 86400 * roundStep(rough / 86400), lead = clockLead(run, this.from);
    let lastDay = "";
    for (const tick of multiples(step, this.from + lead, this.until + lead)) {
      const time = tick - clockLead(run, tick - lead), [day, clock] = wallClock(run, time), x = this.x(time);
      line(context, [[x, bottom], [x, bottom + 4]], this.soft);
      label(context, clock.slice(0, 5), x, bottom + 13, this.soft, "center");
      if (day !== lastDay) label(context, day, Math.min(x, this.right - 18), bottom + 28, this.soft, "center");
      lastDay = day;
    }
  }

  title(text) {
    this.context.save();
    this.context.translate(7, (this.top + this.bottom) / 2);
    this.context.rotate(-Math.PI / 2);
    label(this.context, text, 0, 0, this.soft, "center");
    this.context.restore();
  }

  // Draws the axis, and returns the height of a value on it.
  valueAxis(title, low, high, step = roundStep((high - low) / 4)) {
    const y = (value) => this.bottom - (value - low) / (high - low) * (this.bottom - this.top);
    for (const tick of multiples(step, low, high)) {
      line(this.context, [[this.left, y(tick)], [this.right, y(tick)]], this.rule);
      label(this.context, tick >= 1e4 ? `${plain(tick / 1e3)}k` : plain(tick), this.left - 6, y(tick), this.soft, "right");
    }
    this.title(title);
    return y;
  }

  curve(points, base, colour) {
    const { context } = this;
    context.save();
    context.beginPath();
    context.rect(this.left, 0, this.right - this.left, this.bottom + 2);
    context.clip();
    trace(context, [[points[0][0], base], ...points, [points.at(-1)[0], base]]);
    fill(context, colour, 0.16);
    line(context, points, colour, 1.4);
    context.restore();
  }

  reference(text, y, colour) {
    this.context.setLineDash([5, 4]);
    line(this.context, [[this.left, y], [this.right, y]], colour);
    this.context.setLineDash([]);
    label(this.context, text, this.right - 2, y + (y < this.top + 16 ? 10 : -8), colour, "right");
  }
}

function steps(chart, run, values, y) {
  const width = (run.duration || 1) / values.length;
  return Array.from(values).flatMap((value, bin) => [[chart.x(bin * width), y(value)], [chart.x((bin + 1) * width), y(value)]]);
}

function paintCoverage(run, chart) {
  const alive = Array.from(run.dead, (dead) => 100 * (1 - dead / run.sensorCount));
  const lowest = Math.min(...alive, 100 * (run.bound ?? 1), 99.9) + 1e-6, step = roundStep((100 - lowest) / 4);
  const y = chart.valueAxis("alive (%)", Math.floor(lowest / step) * step, 100, step);
  chart.curve(steps(chart, run, alive, y), chart.bottom, chart.accent);
  if (run.bound !== null && run.bound < 1) chart.reference("bound on the mean", y(100 * run.bound), chart.ink);
}

function paintQueue(run, chart) {
  const most = Math.max(...run.asking, 1), step = Math.max(roundStep(most / 4), 1);
  const y = chart.valueAxis("open requests", 0, Math.ceil(most / step) * step, step);
  chart.curve(steps(chart, run, run.asking, y), chart.bottom, chart.warn);
}

function paintLevel(run, chart, sensor) {
  const [size, symbol] = unitFor(run.capacity[sensor], sensorUnits(run)), { context } = chart;
  const y = chart.valueAxis(`level (${symbol})`, 0, run.capacity[sensor] / size), points = [];
  const first = run.firstBend[sensor], end = run.firstBend[sensor + 1], until = Math.min(chart.until, run.horizon);
  const add = (time, level) => points.push([chart.x(time), y(level / size)]);
  context.fillStyle = `${CROSS}44`;
  for (let bend = lastAtOrBefore(run.time, first, end, chart.from); bend < end && run.time[bend] <= until; bend++) {
    add(run.time[bend], run.level[bend]);
    const start = Math.max(run.time[bend], chart.from), stop = bend + 1 < end ? Math.min(run.time[bend + 1], until) : start;
    if (run.state[bend] & DEAD && stop - start >= 1e-4) {
      context.fillRect(chart.x(start), chart.top, Math.max(chart.x(stop) - chart.x(start), 0.6), chart.bottom - chart.top);
    }
  }
  add(until, sensorAt(run, sensor, until).level);
  chart.curve(points, chart.bottom, chart.accent);
  if (run.minimum[sensor] > 0) chart.reference("", y(run.minimum[sensor] / size), CROSS);
}

function paintTimeline(run, chart) {
  const { context } = chart, pitch = (chart.bottom - chart.top) / run.vehicles.length, thickness = pitch * 0.68;
  const columns = Math.max(Math.floor(chart.right - chart.left), 1), until = Math.min(chart.until, run.horizon);
  const column = (time) => (time - chart.from) / (chart.until - chart.from) * columns;
  if (run.vehicles.every(({ name }) => name.length < 5)) chart.title("vehicle");
  run.vehicles.forEach((vehicle, lane) => {
    const shares = new Map(ACTIVITIES.map(([kind]) => [kind, new Float32Array(columns + 1)])), marks = new Set();
    eachActivity(run, lane, chart.from, until, (kind, start, end) => {
      const from = column(start), to = column(end), share = shares.get(kind);
      if (end === start && kind in MARKS) marks.add(Math.floor(from));
      for (let at = Math.floor(from); share && at < to; at++) share[at] += Math.min(to, at + 1) - Math.max(from, at);
    });
    const floor = chart.top + (lane + 1) * pitch - 1;
    for (let at = 0; at < columns; at++) {
      let y = floor;
      for (const [kind, , colour] of ACTIVITIES) {
        const height = shares.get(kind)[at] * thickness;
        context.fillStyle = colour;
        if (height) context.fillRect(chart.left + at, (y -= height), 1, height);
      }
    }
    context.fillStyle = chart.soft;
    for (const at of marks) context.fillRect(chart.left + at, floor - thickness - Math.min(pitch * 0.26, 6), 1, Math.min(pitch * 0.22, 5));
    if (lane % Math.ceil(13 / pitch) === 0) label(context, shortened(vehicle.name, 9), chart.left - 6, floor - thickness / 2, chart.soft, "right");
  });
}
