// The map, to scale. Shapes carry every state, so that none rests on colour alone.

// From orange through cream to blue, which all common kinds of colour vision tell apart.
const LEVEL_STOPS = [[0, 255, 122, 41], [0.3, 246, 226, 160], [0.6, 134, 190, 226], [1, 52, 112, 214]];
const LEVEL_COLOURS = Array.from({ length: 101 }, (_, percent) => {
  const above = Math.max(1, LEVEL_STOPS.findIndex(([share]) => share >= percent / 100));
  const [low, high] = LEVEL_STOPS.slice(above - 1), part = (percent / 100 - low[0]) / (high[0] - low[0]);
  return `rgb(${[1, 2, 3].map((channel) => Math.round(low[channel] + part * (high[channel] - low[channel])))})`;
});
const VEHICLE_COLOURS = ["#ffffff", "#f0e442", "#e6a3d0", "#8fe3f0", "#b9a8ff", "#c2e59c"];
const vehicleColour = (lane) => VEHICLE_COLOURS[lane % VEHICLE_COLOURS.length];
const GLOW = "#5ff0c0", CROSS = "#ff6b81", NIGHT = "#0d1624", PALE = "#d5deea";
const ROAD = "#3d4f69", OBSTACLE = "#3a3550", FENCE = "#a596c9";
const MOST_TRAIL_LEGS = 40, MOST_ROUTE_ROWS = 600;

class FieldMap {
  constructor(canvas, run) {
    Object.assign(this, { canvas, run });
    const extent = (...columns) => columns.reduce(
      (ends, column) => column.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], ends),
      [Infinity, -Infinity],
    );
    const bases = [...run.depots, ...run.vehicles.map(({ start }) => start)];
    this.extent = [
      extent(run.sensorX, run.x, run.wayX ?? [], bases.map(([x]) => x)),
      extent(run.sensorY, run.y, run.wayY ?? [], bases.map(([, y]) => y)),
    ];
    [this.roads, this.fences, this.rings] = ["road", "fence", "ring"].map((kind) => {
      const path = new Path2D();
      for (let index = 0; index + 1 < run[`${kind}First`]?.length; index++) {
        lineOf(run, kind, index).forEach(([x, y], step) => (step ? path.lineTo(x, y) : path.moveTo(x, y)));
      }
      return path;
    });
    this.fit();
  }

  fit() {
    this.zoom = 1;
    this.centre = this.extent.map(([low, high]) => (low + high) / 2);
  }

  measure() {
    [this.width, this.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    const [across, up] = this.extent.map(([low, high]) => Math.max(high - low, 1));
    this.scale = this.zoom * Math.min(Math.max(this.width - 64, 1) / across, Math.max(this.height - 72, 1) / up);
  }

  place(x, y) {
    return [this.width / 2 + (x - this.centre[0]) * this.scale, this.height / 2 - 6 - (y - this.centre[1]) * this.scale];
  }

  placeSensor(sensor) {
    return this.place(this.run.sensorX[sensor], this.run.sensorY[sensor]);
  }

  isInside([x, y], margin = 0) {
    return x > -margin && y > -margin && x < this.width + margin && y < this.height + margin;
  }

  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
  }

  // The ground under (x, y) stays where it is.
  zoomBy(factor, x = this.width / 2, y = this.height / 2 - 6) {
    const right = x - this.width / 2, down = y - this.height / 2 + 6;
    this.pan(-right, -down);
    this.zoom = clamp(this.zoom * factor, 0.5, 1e4);
    this.measure();
    this.pan(right, down);
  }

  reveal(sensor) {
    if (!this.isInside(this.placeSensor(sensor))) this.centre = [this.run.sensorX[sensor], this.run.sensorY[sensor]];
  }

  sensorNear(x, y) {
    let found = -1, least = 22;
    this.run.ids.forEach((_, sensor) => {
      const [atX, atY] = this.placeSensor(sensor), distance = Math.hypot(atX - x, atY - y);
      if (distance < least) [found, least] = [sensor, distance];
    });
    return found;
  }

  // `trail` is how many seconds of each vehicle's past to show.
  draw(network, chosen, trail) {
    this.measure();
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    const context = freshContext(this.canvas), step = roundStep(50 / this.scale);
    const room = Math.sqrt(this.width * this.height / this.run.ids.length);
    const radius = clamp(0.11 * room * Math.sqrt(this.zoom), 1.3, 6.5);
    if (!this.run.roadFirst) this.drawGrid(context, step);
    this.drawScenery(context);
    if (this.run.kind.length <= MOST_ROUTE_ROWS) this.drawRoutes(context);
    network.vehicles.forEach((vehicle, lane) => this.drawTrail(context, vehicle, lane, network.time, trail));
    network.sensors.forEach((sensor, index) => this.drawSensor(context, sensor, index, radius));
    for (const [x, y] of this.placeAll(this.run.depots)) {
      line(context, [[x, y - 11], [x + 11, y], [x, y + 11], [x - 11, y], [x, y - 11]], PALE, 2);
    }
    this.drawChoice(context, chosen, radius);
    network.vehicles.forEach((vehicle, lane) => this.drawVehicle(context, vehicle, lane, network.time, trail));
    this.drawScale(context, step);
  }

  drawGrid(context, step) {
    const [x, y] = this.place(0, 0), gap = step * this.scale, { width, height } = this;
    for (const at of multiples(gap, -x, width - x)) line(context, [[x + at, 0], [x + at, height]], "#172438");
    for (const at of multiples(gap, -y, height - y)) line(context, [[0, y + at], [width, y + at]], "#172438");
  }

  // These paths are in metres, so that they are built only once.
  drawScenery(context) {
    context.save();
    context.translate(...this.place(0, 0));
    context.scale(this.scale, -this.scale);
    Object.assign(context, { fillStyle: OBSTACLE, strokeStyle: FENCE, lineWidth: 1.2 / this.scale });
    context.fill(this.rings);
    context.stroke(this.rings);
    context.stroke(this.fences);
    context.strokeStyle = ROAD;
    context.stroke(this.roads);
    context.restore();
  }

  placeAll(points) {
    return points.map((point) => this.place(...point));
  }

  drawScale(context, step) {
    const right = 16 + step * this.scale, y = this.height - 10;
    line(context, [[16, y - 5], [16, y], [right, y], [right, y - 5]], PALE, 1.5);
    label(context, quantity(step, LENGTH_UNITS), right + 8, y - 2, PALE);
    label(context, this.run.lat ? "↑ north" : "↑ y", this.width - 14, y - 2, PALE, "right");
  }

  drawRoutes(context) {
    const { run } = this;
    context.globalAlpha = run.way ? 0.4 : 0.16;
    run.vehicles.forEach((_, lane) => {
      const ways = [];
      for (let row = run.firstRow[lane]; row < run.firstRow[lane + 1]; row++) ways.push(wayOf(run, lane, row));
      line(context, this.placeAll(ways.flat()), vehicleColour(lane));
    });
    context.globalAlpha = 1;
  }

  drawTrail(context, vehicle, lane, time, trail) {
    const { run } = this;
    let legs = 0;
    for (let row = vehicle.row; row >= run.firstRow[lane] && legs < MOST_TRAIL_LEGS; row--) {
      const age = Math.max(time - run.end[row], 0) / trail;
      if (age >= 1) break;
      if (run.kind[row] !== MOVE) continue;
      const way = row === vehicle.row ? vehicle.driven : wayOf(run, lane, row);
      context.globalAlpha = 0.75 * (1 - age) * (1 - legs++ / MOST_TRAIL_LEGS);
      line(context, this.placeAll(way), vehicleColour(lane), 1.8);
    }
    context.globalAlpha = 1;
  }

  drawSensor(context, { level, state }, sensor, radius) {
    const [x, y] = this.placeSensor(sensor);
    if (!this.isInside([x, y], 20)) return;
    if (state & SUPPLIED) {
      for (const reach of [6, 12]) {
        circle(context, x, y, radius + reach);
        fill(context, GLOW, 0.22);
      }
    }
    if (state & PAD) {
      context.beginPath();
      context.rect(x - radius - 4, y - radius - 4, 2 * radius + 8, 2 * radius + 8);
      stroke(context, GLOW, 1.5);
    }
    if (state & DEAD) {
      const arm = radius + 0.5;
      line(context, [[x - arm, y - arm], [x + arm, y + arm], [x, y], [x + arm, y - arm], [x - arm, y + arm]], CROSS, clamp(radius / 2, 1, 2.4));
      return;
    }
    circle(context, x, y, radius);
    fill(context, LEVEL_COLOURS[clamp(Math.round(100 * level / this.run.capacity[sensor]), 0, 100)]);
    if (state & ASKING) {
      circle(context, x, y, radius * 1.3 + 1);
      stroke(context, "#fff", clamp(radius / 4, 0.5, 1.3));
    }
  }

  drawChoice(context, sensor, radius) {
    const [x, y] = this.placeSensor(sensor), reach = radius + 8, name = this.run.ids[sensor];
    if (!this.isInside([x, y])) return;
    context.setLineDash([4, 3]);
    circle(context, x, y, reach);
    stroke(context, "#ffd166", 2);
    context.setLineDash([]);
    const text = shortened(name, 24), half = context.measureText(text).width / 2 + 5;
    const middle = clamp(x, half, this.width - half), top = y > 40 ? y - reach - 22 : y + reach + 4;
    context.beginPath();
    context.roundRect(middle - half, top, 2 * half, 18, 5);
    fill(context, NIGHT, 0.85);
    label(context, text, middle, top + 9, "#ffd166", "center");
  }

  drawVehicle(context, vehicle, lane, time, trail) {
    const { run } = this, [x, y] = this.place(vehicle.x, vehicle.y), colour = vehicleColour(lane);
    // A handover or an instant charge takes no time, so a ripple marks it for a moment after.
    for (let row = vehicle.row; row >= Math.max(run.firstRow[lane], vehicle.row - 4); row--) {
      const age = 6 * (time - run.end[row]) / trail, kind = run.kind[row];
      if (age >= 1 || run.end[row] > run.start[row] || ![HANDOVER, CHARGE].includes(kind)) continue;
      context.globalAlpha = 1 - age;
      circle(context, ...this.place(run.x[row], run.y[row]), 12 + 22 * age);
      stroke(context, kind === CHARGE ? GLOW : colour, 2.5);
      context.globalAlpha = 1;
    }
    context.save();
    context.translate(x, y);
    context.rotate(-vehicle.heading);
    // At a stop it stands back a little, so as not to hide the sensor.
    if (vehicle.doing !== MOVE && vehicle.doing !== HOME) context.translate(-13, 0);
    line(context, [[10, 0], [-7, 7], [-3, 0], [-7, -7], [10, 0]], NIGHT, 3);
    fill(context, colour);
    context.restore();
    if (run.vehicles.length > 1 && restAt(run, lane, [vehicle.x, vehicle.y]) !== HOME) {
      label(context, shortened(run.vehicles[lane].name, 16), x + 12, y + 13, colour);
    }
  }
}
