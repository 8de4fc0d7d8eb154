// The address is the page's only state.

// Each takes several values. The days `from` and `to` take one.
export const FILTERS = {
  airline: "Airline",
  flight: "Flight",
  origin: "From",
  dest: "To",
  year: "Year",
  month: "Month",
  weekday: "Weekday",
  hour: "Hour",
};

// Someone who types an address may list codes or numbers with commas.
function parse(search) {
  const isList = (name, value) => name in FILTERS && /^\w{1,4}(,\w{1,4})+$/.test(value);
  const items = ([name, value]) => (isList(name, value) ? value.split(",") : [value]).map((item) => [name, item]);
  return new URLSearchParams([...new URLSearchParams(search)].flatMap(items));
}

let parsed = {};

// Each of a page's thousands of marks asks for it. It must not be changed.
export function state() {
  if (parsed.search !== location.search) parsed = { search: location.search, state: parse(location.search) };
  return parsed.state;
}

// The present state with these values, or lists of values. An empty one is taken out.
export function stateWith(changes) {
  const changed = new URLSearchParams(state());
  for (const [name, values] of Object.entries(changes)) {
    const [first, ...more] = new Set([values].flat().filter(Boolean));
    if (first) changed.set(name, first);
    else changed.delete(name);
    for (const value of more) changed.append(name, value);
  }
  return changed;
}

export function addressWith(changes) {
  const changed = stateWith(changes);
  return changed.size ? `?${changed}` : "./";
}

export const valuesWithout = (filter, value) =>
  state()
    .getAll(filter)
    .filter((other) => other !== value);

// The filters and values of the other side of a comparison. An empty value lifts its filter.
export const versus = () =>
  state()
    .getAll("versus")
    .map((text) => /^([^=]*)=?(.*)$/s.exec(text).slice(1));

export const isCompared = (filter) => versus().some(([name]) => name === filter);

// The same address again is asked anew, since the files may have changed.
export function go(address) {
  if (new URL(address, location.href).search !== location.search) history.pushState(null, "", address);
  dispatchEvent(new Event("moved"));
}

// What each filter's value stands for, as far as the server has said.
const labels = new Map();

export const learn = (filter, value, label) => labels.set(`${filter}=${value}`, label);

export const labelOf = (filter, value) => labels.get(`${filter}=${value}`) ?? value;

const DAYS = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeZone: "UTC" });

// Either day may be missing.
export function labelOfDates(from, to) {
  const name = (day) => (Number.isNaN(Date.parse(day)) ? day : DAYS.format(new Date(day)));
  if (!from || !to) return from ? `since ${name(from)}` : `until ${name(to)}`;
  return from === to ? name(from) : `${name(from)} to ${name(to)}`;
}
