// The text beside the map. Names go in as text, never as markup.

function element(tag, text = "", background = "") {
  const made = document.createElement(tag);
  made.textContent = text;
  made.style.background = background;
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function addLegend(text, colour, width = "") {
  const item = element("li", text), swatch = element("i", "", colour);
  swatch.style.width = width;
  item.prepend(swatch);
  byId("activities").append(item);
}

function buildPanels(run) {
  byId("ramp").style.background = `linear-gradient(90deg, ${LEVEL_COLOURS.filter((_, at) => at % 10 === 0)})`;
  byId("now-sample").hidden = run.ids.length === run.sensorCount;
  byId("timeline").style.height = `${44 + run.vehicles.length * clamp(400 / run.vehicles.length, 5, 44)}px`;
  const bin = quantity(run.duration / run.dead.length, TIME_UNITS);
  setText(byId("binning"), run.duration ? `Coverage and queue are means over each ${bin}. Click a chart to go to that time.` : "No time passed.");
  run.vehicles.forEach((vehicle, lane) => {
    const item = element("li");
    item.append(element("b", vehicle.name, vehicleColour(lane)), element("span"), element("small"));
    byId("fleet").append(item);
  });
  for (const [, name, colour] of ACTIVITIES) addLegend(name, colour);
  const marks = new Set();
  run.kind.forEach((kind, row) => run.start[row] === run.end[row] && kind in MARKS && marks.add(MARKS[kind]));
  if (marks.size) addLegend([...marks].join(" or "), "var(--soft)", "2px");
}

function suggestNames(run, typed) {
  const matches = run.ids.filter((id) => id.toLowerCase().includes(typed.toLowerCase()));
  byId("names").replaceChildren(...matches.slice(0, 30).map((id) => new Option("", id)));
}

function describeSensor(run, sensor) {
  const place = run.lat
    ? `latitude ${run.lat[sensor].toFixed(5)}, longitude ${run.lon[sensor].toFixed(5)}`
    : `x ${(run.origin[0] + run.sensorX[sensor]).toFixed(1)} m, y ${(run.origin[1] + run.sensorY[sensor]).toFixed(1)} m`;
  const outages = run.deaths[sensor]
    ? `${counted(run.deaths[sensor], "outage")} (shaded), ${quantity(run.deadTime[sensor], TIME_UNITS)} in all`
    : "no outage";
  setText(byId("sensor-facts"), `${run.ids[sensor]} has ${counted(run.charges[sensor], "charge")} and ${outages}. It is at ${place}.`);
}

function activityText(run, lane, { doing, row }) {
  const name = (at) => (at < run.firstRow[lane + 1] ? run.ids[run.sensor[at]] : undefined);
  if (doing === CHARGE) return `charging ${name(row) ?? "a sensor"}`;
  if (doing === MOVE && restAt(run, lane, [run.x[row], run.y[row]]) === HOME) return "driving to the depot";
  if (doing === MOVE && name(row + 1) !== undefined) return `driving to ${name(row + 1)}`;
  return ACTIVITIES.find(([kind]) => kind === doing)[1];
}

function showNetwork(run, network, chosen) {
  const count = (flag) => network.sensors.reduce((sum, { state }) => sum + Boolean(state & flag), 0), dead = count(DEAD);
  setText(byId("now-alive"), plain(run.ids.length - dead));
  setText(byId("now-asking"), plain(count(ASKING)));
  setText(byId("now-dead"), plain(dead));

  const { level, state } = network.sensors[chosen];
  const words = [[DEAD, "dead"], [SUPPLIED, "charging"], [ASKING, "requesting"], [PAD, "with a pad"]];
  const share = `${quantity(level, sensorUnits(run))}, ${Math.round(100 * level / run.capacity[chosen])}% full`;
  setText(byId("sensor-now"), [share, ...words.filter(([flag]) => state & flag).map(([, word]) => word)].join(", "));

  network.vehicles.forEach((vehicle, lane) => {
    const [, doing, stock] = byId("fleet").children[lane].children, stocks = [], own = run.vehicles[lane];
    if (own.pads) stocks.push(`${vehicle.pads} of ${counted(own.pads, "pad")}`);
    if (own.battery) stocks.push(`battery ${Math.round(100 * vehicle.battery / own.battery)}%`);
    setText(doing, activityText(run, lane, vehicle));
    setText(stock, stocks.join(", "));
  });
}
