// Numbers as words, and round numbers for axes.

const TIME_UNITS = [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"]];
const ENERGY_UNITS = [[1e9, "GJ"], [1e6, "MJ"], [1e3, "kJ"], [1, "J"], [1e-3, "mJ"]];
const LENGTH_UNITS = [[1e3, "km"], [1, "m"]];

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const unitFor = (value, units) => units.find(([size]) => value >= size) ?? units.at(-1);
const numberFormat = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });
const plain = (value) => numberFormat.format(value);
const counted = (count, noun) => `${plain(count)} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (name, most) => (name.length > most ? `${name.slice(0, most - 4)}…${name.slice(-3)}` : name);
const sensorUnits = ({ sensorUnit }) => (sensorUnit ? [[sensorUnit[1], sensorUnit[0]]] : ENERGY_UNITS);

function quantity(value, units) {
  const [size, symbol] = unitFor(value || 1, units);
  return `${plain(Number((value / size).toPrecision(3)))} ${symbol}`;
}

// What turns a time of the run into the clock on the wall, read as UTC.
const clockLead = (run, time) => run.calendar.findLast(([from]) => from <= Math.max(time, 0))[1];

// The day, as in "Mon 1 Mar", and the time, as in "07:00:00".
function wallClock(run, time) {
  const [weekday, day, month, , clock] = new Date(1000 * (time + clockLead(run, time))).toUTCString().split(/,? /);
  return [run.isDated ? `${weekday} ${Number(day)} ${month}` : weekday, clock];
}

function clockText(run, time) {
  if (run.calendar) return wallClock(run, time).join(" ");
  const whole = Math.floor(time), days = Math.floor(whole / 86400);
  const parts = [(whole / 3600) % 24, (whole / 60) % 60, whole % 60];
  return (days ? `${days} d ` : "") + parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
}

// The least of 1, 2 or 5 times a power of ten that reaches `rough`.
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough * (1 - 1e-9));
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9), count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: clamp(count, 0, 200) }, (_, index) => (first + index) * step + 0);
}
