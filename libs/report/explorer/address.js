// The address is the page's only state.

export const FILTERS = {
  airline: "Airline",
  origin: "From",
  dest: "To",
  month: "Month",
  weekday: "Weekday",
  hour: "Hour",
};

export const state = () => new URLSearchParams(location.search);

// The present address with these values. An empty one is taken out.
export function addressWith(changes) {
  const changed = state();
  for (const [name, value] of Object.entries(changes)) {
    if (value) changed.set(name, value);
    else changed.delete(name);
  }
  return changed.size ? `?${changed}` : "./";
}

// The same address again is asked anew, since the files may have changed.
export function go(address) {
  if (new URL(address, location.href).search !== location.search) history.pushState(null, "", address);
  dispatchEvent(new Event("moved"));
}

// What each filter's value stands for, as far as the server has said.
const labels = new Map();

export const learn = (filter, value, label) => labels.set(`${filter}=${value}`, label);

export const labelOf = (filter, value) => labels.get(`${filter}=${value}`) ?? value;
