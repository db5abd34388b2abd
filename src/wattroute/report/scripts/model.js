// The state of the network at any time. Positions are metres from the run's origin.

const DEAD = 1, ASKING = 2, SUPPLIED = 4, PAD = 8;
const [MOVE, CHARGE, DROP, COLLECT, REFILL, HANDOVER, RECEIVE] = [0, 1, 2, 3, 4, 5, 6];
const WAIT = 7, HOME = 8;

// The last index in [first, end) whose value is at most `time`, or first - 1.
function lastAtOrBefore(values, first, end, time) {
  while (first < end) {
    const middle = (first + end) >> 1;
    if (values[middle] <= time) first = middle + 1;
    else end = middle;
  }
  return first - 1;
}

function sensorAt(run, sensor, time) {
  const end = run.firstBend[sensor + 1];
  const bend = lastAtOrBefore(run.time, run.firstBend[sensor], end, time);
  let level = run.level[bend];
  if (bend + 1 < end) {
    level += (run.level[bend + 1] - level) * (time - run.time[bend]) / (run.time[bend + 1] - run.time[bend]);
  }
  return { level, state: run.state[bend] };
}

const origin = (run, lane, row) => (row > run.firstRow[lane] ? [run.x[row - 1], run.y[row - 1]] : run.vehicles[lane].start);
const restAt = (run, lane, place) => (apart(place, run.vehicles[lane].depot) < 1e-6 ? HOME : WAIT);
const standingPower = (run, lane, place) => (restAt(run, lane, place) === HOME ? 0 : run.vehicles[lane].standingPower);

// One of the lines of a kind, which is "way", "road", "fence" or "ring".
function lineOf(run, kind, index) {
  const [first, end] = run[`${kind}First`].subarray(index, index + 2);
  return Array.from({ length: end - first }, (_, step) => [run[`${kind}X`][first + step], run[`${kind}Y`][first + step]]);
}

const wayOf = (run, lane, row) => (
  run.way?.[row] >= 0 ? lineOf(run, "way", run.way[row]) : [origin(run, lane, row), [run.x[row], run.y[row]]]
);
const apart = ([x, y], [toX, toY]) => Math.hypot(toX - x, toY - y);
const headingOf = (way) => Math.atan2(way.at(-1)[1] - way.at(-2)[1], way.at(-1)[0] - way.at(-2)[0]);

// The first `share` of a way.
function partOf(way, share) {
  const steps = way.slice(1).map((point, step) => apart(way[step], point));
  let left = share * steps.reduce((sum, step) => sum + step), step = 0;
  while (step < steps.length - 1 && left > steps[step]) left -= steps[step++];
  const part = steps[step] ? left / steps[step] : 1;
  return [...way.slice(0, step + 1), way[step].map((from, axis) => from + (way[step + 1][axis] - from) * part)];
}

// Adds each vehicle's battery before each of its rows, and after it the battery, time, pads and heading.
function followVehicles(run) {
  const count = run.kind.length;
  for (const name of ["before", "left", "since", "aboard", "heading"]) run[name] = new Float64Array(count);
  run.vehicles.forEach((own, lane) => {
    let left = own.level, since = 0, aboard = own.pads, heading = Math.PI / 2;
    for (let row = run.firstRow[lane]; row < run.firstRow[lane + 1]; row++) {
      const kind = run.kind[row], energy = run.energy[row], standing = standingPower(run, lane, origin(run, lane, row));
      const standUntil = (time) => { left -= standing * Math.max(time - since, 0); since = Math.max(since, time); };
      standUntil(run.start[row]);
      run.before[row] = left;
      if (kind === MOVE) {
        const way = wayOf(run, lane, row);
        const length = run.way ? run.wayLength[run.way[row]] : apart(...way);
        const inItsTime = Math.max(own.speed * (run.end[row] - run.start[row]), length);
        left -= own.travelCost * Math.min(inItsTime, length * (1 + own.legExcess));
        [since, heading] = [run.end[row], headingOf(way)];
      } else if (kind === REFILL) left = own.battery;
      else if (kind === RECEIVE) left = Math.min(left + energy, own.battery);
      else left -= kind === HANDOVER ? energy : energy / own.efficiency;
      standUntil(run.end[row]);
      aboard += (kind === COLLECT) - (kind === DROP);
      [run.left[row], run.since[row], run.aboard[row], run.heading[row]] = [left, since, aboard, heading];
    }
  });
}

function vehicleAt(run, lane, time) {
  const first = run.firstRow[lane];
  let row = lastAtOrBefore(run.start, first, run.firstRow[lane + 1], time);
  if (row < first) {
    const { start, level, pads } = run.vehicles[lane], battery = Math.max(level - standingPower(run, lane, start) * time, 0);
    return { row, x: start[0], y: start[1], doing: restAt(run, lane, start), battery, pads, heading: Math.PI / 2 };
  }
  // A vehicle may receive energy in the middle of its own work.
  let own = row;
  while (own > first && run.kind[own] === RECEIVE) own--;
  if (time < run.end[own]) row = own;

  const isBusy = time < run.end[row];
  const share = isBusy ? (time - run.start[row]) / (run.end[row] - run.start[row]) : 1;
  const between = (from, to) => from + (to - from) * share;
  const driven = partOf(wayOf(run, lane, row), share), [x, y] = isBusy ? driven.at(-1) : [run.x[row], run.y[row]];
  const heading = run.kind[row] === MOVE && share > 0 ? headingOf(driven) : run.heading[row];
  const stood = isBusy ? 0 : standingPower(run, lane, [x, y]) * (time - run.since[row]);
  const battery = Math.max(between(run.before[row], run.left[row]) - stood, 0);
  const doing = isBusy ? run.kind[row] : restAt(run, lane, [x, y]);
  return { row, x, y, driven, doing, battery, pads: run.aboard[row], heading };
}

function networkAt(run, time) {
  return {
    time,
    sensors: run.ids.map((_, sensor) => sensorAt(run, sensor, time)),
    vehicles: run.vehicles.map((_, lane) => vehicleAt(run, lane, time)),
  };
}

// Calls visit(activity, start, end) for all that a vehicle does between two times, waiting included.
function eachActivity(run, lane, from, until, visit) {
  const first = run.firstRow[lane], end = run.firstRow[lane + 1];
  let time = from, rest = restAt(run, lane, run.vehicles[lane].start), row = Math.max(lastAtOrBefore(run.start, first, end, from), first);
  while (row > first && run.kind[row] === RECEIVE) row--;
  for (; row < end && run.start[row] <= until; row++) {
    if (run.start[row] > time) visit(rest, time, run.start[row]);
    if (run.end[row] >= from) visit(run.kind[row], Math.max(run.start[row], from), Math.min(run.end[row], until));
    time = Math.max(time, run.end[row]);
    rest = restAt(run, lane, [run.x[row], run.y[row]]);
  }
  if (time < until) visit(rest, time, until);
}

// The nearest time, forward (1) or back (-1), at which some vehicle starts or ends an action.
function nextAction(run, time, direction) {
  let best = direction > 0 ? run.horizon : 0;
  for (const times of [run.start, run.end]) {
    for (const each of times) if ((each - time) * direction > 0 && (best - each) * direction > 0) best = each;
  }
  return best;
}
