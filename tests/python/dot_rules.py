"""The US DOT's tables in pandas, by the rules in the manual.

A table of flights has the columns date, airline, number, origin, dest, minute (of the scheduled departure), dep_delay,
arr_delay, cancelled and diverted, and for aircraft tail, due (in UTC) and block.
"""

import numpy as np
import pandas as pd
from intervals import Z, share_interval
from scipy import stats

DAY = pd.Timedelta(days=1)


def minutes(clock):
    return clock // 100 * 60 + clock % 100


def clock(minute):
    return f"{minute // 60:02.0f}:{minute % 60:02.0f}"


def apart(one, other):
    """In minutes, the shorter way round the clock."""
    return np.minimum(abs(one - other), 1440 - abs(one - other))


def has_failed(flights):
    return flights.cancelled | flights.diverted


def on_time(flights, by):
    counts = flights.assign(
        flights=1,
        on_time=~has_failed(flights) & (flights.arr_delay < 15),
        left=~flights.cancelled & (flights.dep_delay < 15),
        late=~has_failed(flights) & (flights.arr_delay >= 15),
    )
    sums = counts.groupby(by)[["flights", "on_time", "left", "late", "cancelled", "diverted"]].sum()
    return sums.assign(
        on_time_pct=100 * sums.on_time / sums.flights, dep_on_time_pct=100 * sums.pop("left") / sums.flights
    ).reset_index()


def chronic(flights):
    flights = flights.assign(late=has_failed(flights) | (flights.arr_delay > 30), month=flights.date.dt.to_period("M"))
    rows, earlier = [], {}
    for (month, *route), rest in flights.groupby(["month", "airline", "origin", "dest"]):
        while len(rest) >= 10 and rest.late.sum() > 5:
            usual = rest.minute.mode()[0]
            one, rest = rest[apart(rest.minute, usual) <= 30], rest[apart(rest.minute, usual) > 30]
            if len(one) >= 10 and one.late.mean() > 0.5:
                before = earlier.get((month - 1, *route), [])
                run = 1 + max((run for minute, run in before if apart(minute, usual) <= 30), default=0)
                earlier.setdefault((month, *route), []).append((usual, run))
                counts = [len(one), one.late.sum(), one.cancelled.sum(), 100 * one.late.mean()]
                rows.append([str(month), *route, clock(usual), one.number.mode()[0], *counts, run])
    names = "year-month airline origin dest sched_dep flight_number flights late cancelled late_pct months_in_row"
    return pd.DataFrame(sorted(rows), columns=names.split())


def bad_days(flights, is_guarded):
    """Each with its usual share."""
    days = flights.groupby("date").disrupted.agg(["size", "sum", "mean"]).asfreq("D")
    around = days.rolling(57, center=True, min_periods=1)
    usual = around["mean"].median()
    is_bad = (days["mean"] + 1e-12 >= 3 * usual) & (days["mean"] + 1e-12 >= usual + 0.1)
    pooled, one_flight = around["sum"].sum() / around["size"].sum(), 1 / around["size"].mean()
    rate = np.maximum(usual, np.minimum(pooled, usual + one_flight))
    return usual[is_bad & ((stats.binom.sf(days["sum"] - 1, days["size"], rate) < 0.001) | (not is_guarded))]


def hit_hardest(flights, column):
    parts = flights.groupby(column).disrupted.agg(["size", "mean"])
    size, share = parts["size"], parts["mean"]
    low = (share + Z**2 / 2 / size - Z * np.sqrt(share * (1 - share) / size + Z**2 / 4 / size**2)) / (1 + Z**2 / size)
    return low.idxmax(), 100 * share[low.idxmax()]


def spells(flights, by, is_guarded=True):
    flights, rows = flights.assign(disrupted=has_failed(flights) | (flights.arr_delay >= 60), all=0), []
    for key, group in flights.groupby(by or "all"):
        usual = bad_days(group, is_guarded)
        for _, spell in usual.groupby((usual.index.to_series().diff() != DAY).cumsum()):
            own = group[group.date.isin(spell.index)]
            expected, disrupted = own.date.map(spell).sum(), own.disrupted.sum()
            rows.append(
                [key, str(spell.index[0].date()), str(spell.index[-1].date()), len(own), disrupted, own.cancelled.sum()]
                + [disrupted - expected, len(spell), 100 * disrupted / len(own), 100 * expected / len(own)]
                + [*hit_hardest(own, "airline"), *hit_hardest(own, "origin")]
            )
    names = """key first_day last_day flights disrupted cancelled excess days disrupted_pct usual_pct
        worst_airline worst_airline_pct worst_airport worst_airport_pct"""
    return pd.DataFrame(rows, columns=names.split())


def backlog(flights):
    """Of one spell's flights, by the hour on the origin's clock. A flight that leaves early leaves when it is due."""
    due = flights.date + pd.to_timedelta(flights.minute, unit="m")
    left = (due + pd.to_timedelta(flights.dep_delay.clip(lower=0), unit="m"))[~flights.cancelled]
    times = {"scheduled": due, "departed": left, "cancelled": due[flights.cancelled]}
    hours = pd.DataFrame({name: it.dt.floor("h").value_counts() for name, it in times.items()})
    hours = hours.sort_index().asfreq("h").fillna(0)
    return hours.assign(
        date=hours.index.strftime("%F"),
        hour=hours.index.hour,
        backlog=(hours.scheduled - hours.departed - hours.cancelled).cumsum(),
    )


def legs(flights):
    """The flights that flew, in each aircraft's order, with whether each ends a turn and that turn's minutes."""
    flown = flights[~flights.cancelled & flights["tail"].notna()].sort_values(["tail", "due", "left"])
    before = flown.groupby("tail")[["due", "block", "dest", "date"]].shift()
    stay = (flown.due - before.due).dt.total_seconds() / 60 - before.block
    is_turn = (flown.origin == before.dest) & ((flown.date == before.date) | (stay <= 180))
    return flown.assign(is_turn=is_turn, turn=stay[is_turn])


def furthest(flights, is_of_spell):
    """By the hour of the first late arrival: the most later legs that each left late after one, and their minutes."""
    flown = legs(flights.assign(is_of_spell=is_of_spell))
    is_late = flown.arr_delay >= 15
    is_passed_on = flown.is_turn & is_late.shift(fill_value=False) & (flown.dep_delay >= 15)
    runs, best = (~is_passed_on).cumsum(), {}
    for _, run in flown[runs.isin(runs[is_passed_on])].groupby(runs):
        first = (run.is_of_spell & (run.arr_delay >= 15)).to_numpy()
        if first[:-1].any():
            start, later = run.iloc[first.argmax()], run.iloc[first.argmax() + 1 :]
            hour = (str(start.date.date()), start.minute // 60)
            best[hour] = max(best.get(hour, (0, 0)), (len(later), later.dep_delay.sum()))
    return best


def records(flights):
    rows = []
    for key, own in flights.groupby(["airline", "number", "origin", "dest"]):
        is_on_time, delays = ~has_failed(own) & (own.arr_delay < 15), own.arr_delay[~own.cancelled].dropna()
        percentiles = np.quantile(delays, [0.5, 0.9], method="inverted_cdf") if len(delays) else [np.nan] * 2
        low = share_interval(own.date, is_on_time)[0] if len(own) >= 20 else np.nan
        rows.append(
            [*key, str(own.date.min().date()), str(own.date.max().date()), clock(own.minute.mode()[0]), len(own)]
            + [is_on_time.sum(), 100 * is_on_time.mean(), own.cancelled.sum(), *percentiles, low]
        )
    names = """airline flight_number origin dest first_date last_date usual_time flights on_time on_time_pct cancelled
        p50 p90 on_time_low"""
    return pd.DataFrame(rows, columns=names.split())


def alternatives(flights, airline, number):
    own, chosen = flights[(flights.airline == airline) & (flights.number == number)], []
    for (origin, dest), times in own.groupby(["origin", "dest"]).minute:
        for _, other in flights[(flights.origin == origin) & (flights.dest == dest)].groupby(["airline", "number"]):
            is_recent = other.date[~other.cancelled].max() > flights.date.max() - 28 * DAY
            chosen += [other] if is_recent and apart(other.minute.mode()[0], times.mode()[0]) <= 180 else []
    return records(pd.concat(chosen))
