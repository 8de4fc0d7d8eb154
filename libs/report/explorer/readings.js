// What a search may mean: "Delta JFK", "JFK to LAX", "DL 443", "July", "8 Feb 2013" or "Delta vs United".

import { labelOfDates } from "./address.js";

const MAX_READINGS = 10;
const MAX_WORDS = 16;
// From comes before To.
const ORDER = ["month", "weekday", "year", "airline", "origin", "dest", "hour"];
const KEYWORDS = new Map([
  ...["from", "to", "and"].map((word) => [word, word]),
  ...["vs", "versus", "against"].map((word) => [word, "versus"]),
  ...["in", "on", "at"].map((word) => [word, ""]),
]);
// A reading costs 1 for each of its terms, and more for a loose fit. "DL 2013" is a year before it is a flight.
const FLIGHT_COST = 2.5;

function words(text) {
  const plain = text.normalize("NFD").toLowerCase().replace(/\p{M}/gu, "");
  return plain.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
}

// From the server's names of each filter's values: a function that gives the terms which some words may stand for.
export function index(names, lacks) {
  const entry = (filter, [value, label, ...others]) => {
    if (filter === "hour") others.push(`${value % 12 || 12}${value % 24 < 12 ? "am" : "pm"}`);
    const wholes = [label.replace(/ \(\w+\)$/, ""), ...(Number.isNaN(+value) ? [value] : [])];
    return {
      filter,
      value,
      label,
      wholes: wholes.map((name) => words(name).join("")),
      own: words([label, ...others].join(" ")),
    };
  };
  const finders = [named, !lacks.includes("flight_number") && flights, !lacks.includes("date") && dates];
  const entries = ORDER.flatMap((filter) => names[filter].map((name) => entry(filter, name)));
  return (wanted) => finders.flatMap((find) => (find ? find(entries, wanted) : []));
}

// A code or a whole name comes first, then a word's start, and then words run together.
function named(entries, wanted) {
  const run = wanted.join("");
  return entries.flatMap(({ wholes, own, ...term }) => {
    const fit = [
      () => wholes.includes(run),
      () => wanted.every((start) => own.some((word) => word.startsWith(start))),
      () => own.some((_, at) => own.slice(at).join("").startsWith(run)),
    ].findIndex((fits) => fits());
    return fit < 0 ? [] : [{ ...term, cost: 1 + fit }];
  });
}

// An airline and a number, also without a space after a code.
function flights(entries, wanted) {
  const [, airline, number] =
    /^(.+) (\d{1,4})$/.exec(wanted.join(" ")) ?? /^(\w\w)(\d{1,4})$/.exec(wanted.join(" ")) ?? [];
  const airlines = airline ? named(entries, words(airline)).filter(({ filter }) => filter === "airline") : [];
  return airlines.map(({ value, cost }) => {
    const flight = `${value} ${+number}`;
    return { filter: "flight", value: flight, label: flight, cost: FLIGHT_COST + (cost - 1) / 10 };
  });
}

// From 2013-02-08, 8 Feb 2013 or Feb 8 2013.
function day(entries, wanted) {
  const name = wanted.find((word) => /^\p{L}{3,}$/u.test(word));
  const numbers = wanted.filter((word) => word !== name);
  const month = name ? named(entries, [name]).find(({ filter }) => filter === "month")?.value : numbers[1];
  const [year, own] = name ? numbers.toReversed() : [numbers[0], numbers[2]];
  const text = [year, month, own].map((part) => `${part}`.padStart(2, "0")).join("-");
  return wanted.length === 3 && new Date(text).toJSON()?.startsWith(text) && text;
}

function dates(entries, wanted) {
  const ends = wanted[3] === "to" ? [wanted.slice(0, 3), wanted.slice(4)] : [wanted, wanted];
  const value = ends.map((end) => day(entries, end));
  return value.every(Boolean) ? [{ filter: "dates", value, label: labelOfDates(...value), cost: 1 }] : [];
}

// The reading with one more term, unless the word before that rules it out.
function extend({ terms, cost, keyword }, term) {
  const last = terms.at(-1)?.filter;
  const isAllowed = {
    from: term.filter === "origin" || term.filter === "dates",
    to: term.filter === "dest" && last !== "dest",
    versus: !last || term.filter === last,
  }[keyword];
  if (isAllowed === false) return [];
  // Two airports in a row are a route.
  const isRepeat = !keyword && term.filter === last && ["origin", "dest"].includes(last);
  return [{ terms: [...terms, { ...term, isVersus: keyword === "versus" }], cost: cost + term.cost + isRepeat / 2 }];
}

// The likeliest lists of terms. With `only`, a single term of that filter.
export function readings(termsOf, text, only) {
  const all = words(text).slice(0, MAX_WORDS);
  const cheapest = (found) => found.toSorted((one, other) => one.cost - other.cost).slice(0, 2 * MAX_READINGS);
  // Those of the first so many words.
  const found = [[{ terms: [], cost: 0 }]];
  for (let end = 1; end <= all.length; end++) {
    const longer = found.flatMap((before, start) => {
      const terms = cheapest(
        termsOf(all.slice(start, end)).filter(({ filter }) => !only || (filter === only && !start)),
      );
      return before.flatMap((reading) => terms.flatMap((term) => extend(reading, term)));
    });
    const keyword = KEYWORDS.get(all[end - 1]);
    const joined = keyword === undefined ? [] : found[end - 1].map((reading) => ({ ...reading, keyword }));
    found.push(cheapest([...longer, ...joined]));
  }
  const whole = found.at(-1).filter(({ terms }) => terms.length);
  const likely = whole.filter(({ cost }) => cost <= whole[0].cost + 1).map(({ terms }) => terms);
  // A word such as "in" may also pass for the start of a name.
  const distinct = Map.groupBy(likely, (terms) => terms.map(({ filter, value }) => `${filter}=${value}`).join());
  return [...distinct.values()].map(([terms]) => terms).slice(0, MAX_READINGS);
}
