"""Seeded tables and queries. The tables have NULLs, ties, empty groups and odd text, and each query has one answer."""

import csv
import datetime
import random

WORDS = ["a", "B", "ab", "O'Hare", 'say "hi"', "x,y", "$(id)", "50%", "a_b", "Zürich", "#tag", "a long piece of text"]
# Flights' cells are trimmed and have no control characters, but another table's are kept as they are.
ODD = [*WORDS, "tab\there", "two\nlines", " padded ", "back\\slash", "NULL", "Total"]
CODES = ["JFK", "LGA", "EWR", "SFO"]
TYPES = {"int": "BIGINT", "real": "DOUBLE", "text": "VARCHAR", "date": "DATE", "time": "TIMESTAMP"}
# Each table's columns by their kind. `id` is unique, and so can end any order.
TABLES = {
    "flights": {"id": "int", "origin": "text", "dep_delay": "int", "k": "int", "x": "real", "s": "text", "d": "date"}
    | {"t": "time"},
    "u": {"id": "int", "origin": "text", "k": "int", "y": "real", "w": "text"},
    "v": {"id": "int", "k": "int", "n": "int", "w": "text"},
}


def write_tables(folder, seed):
    rng = random.Random(seed)
    start = datetime.datetime(2023, 12, 25)

    def cell(table, name, kind):
        if rng.random() < 0.15:
            return ""
        return {
            "int": lambda: rng.randint(-20, 90) if name == "dep_delay" else rng.randint(0, 5),
            "real": lambda: rng.randint(-40, 40) / 4,
            "text": lambda: rng.choice(CODES if name == "origin" else WORDS if table == "flights" else ODD),
            "date": lambda: start.date() + datetime.timedelta(days=rng.randint(0, 70)),
            "time": lambda: start + datetime.timedelta(minutes=17 * rng.randint(1, 6000)),
        }[kind]()

    for (table, columns), rows in zip(TABLES.items(), [120, 25, 12], strict=True):
        with (folder / f"{table}.csv").open("w", newline="") as file:
            out = csv.writer(file, lineterminator="\n")
            out.writerow(columns)
            out.writerows([row, *(cell(table, *it) for it in list(columns.items())[1:])] for row in range(1, rows + 1))


def quoted(text):
    return "'" + text.replace("'", "''") + "'"


# In a template, a kind in braces is an expression of that kind. Results of `real` are exact in binary, so they
# can be compared, grouped and rounded. Those of `fuzzy` are only ever shown.
TEMPLATES = {
    "int": "({int} + {int})|({int} - {int})|({int} * {small})|({int} // {small})|({int} % {small})|abs({int})|(- {int})"
    "|length({text})|strpos({text}, 'a')|year({date})|month({date})|day({date})|isodow({date})|dayofweek({date})"
    "|week({date})|quarter({date})|dayofyear({date})|hour({time})|minute({time})|({date} - {date})|{bool}::INTEGER"
    "|CAST({real} AS INTEGER)|date_diff({unit}, {time}, {time})|extract(month FROM {date})|sign({int})"
    "|try_cast({text} AS INTEGER)|round({int}, -1)",
    "real": "({real} + {real})|({real} - {int})|({real} * {small})|({int} / 4)|floor({real})|ceil({real})|abs({real})"
    "|round({real})|trunc({real})|({real} % {small})|{int}::DOUBLE|({real} * 0.5)|epoch({time})",
    "fuzzy": "({int} / {small})|sqrt(abs({real}))|ln(abs({int}) + 1)|round({real} / 3, 2)|pow({real}, 2)|({int} * 1.5)"
    "|round({int} * 0.25, 1)|(100.0 * {int} / 7)|exp({int} % 5)|log10(abs({real}) + 1)|({real} // 2)",
    "text": "lower({text})|upper({text})|({text} || {text})|concat({text}, {int})|substr({text}, {small})"
    "|substring({text}, {signed}, {small})|left({text}, {signed})|right({text}, {signed})|trim({text})"
    "|replace({text}, 'a', {word})|split_part({text}, ' ', {small})|lpad({text}, {small}, '0')|reverse({text})"
    "|{int}::VARCHAR|{date}::VARCHAR|strftime({time}, '%Y-%m-%d %H:%M %a %b %j')|dayname({date})|monthname({date})"
    "|regexp_replace({text}, {regex}, '_')|regexp_replace({text}, {regex}, '', 'g')|regexp_extract({text}, {regex})"
    "|concat_ws('-', {text}, {text})|printf('%03d', {int})",
    "date": "({date} + {small})|({date} - {small})|{time}::DATE|last_day({date})|make_date(2024, {small}, 15)",
    "time": "({time} + INTERVAL {small} HOUR)|({date} + INTERVAL {small} MONTH)|date_trunc({unit}, {time})"
    "|({time} - INTERVAL '90 minutes')|{date}::TIMESTAMP",
    "bool": "{int} {op} {int}|{real} {op} {int}|{text} {op} {text}|{date} {op} {date}|{time} {op} {date}"
    "|{date} {op} '2024-01-15'|{int} IS NULL|{text} IS NOT NULL|{bool} AND {bool}|{bool} OR {bool}|NOT {bool}"
    "|{int} {not}BETWEEN {small} AND {int}|{int} {not}IN (1, 3, {int})|{text} {not}IN ('JFK', {word}, {word})"
    "|{int} {not}IN (2, NULL)|{text} {not}LIKE {like}|{text} ILIKE {like}|regexp_matches({text}, {regex})"
    "|{int} IS {not}DISTINCT FROM {int}|{bool} IS {not}TRUE|contains({text}, 'a')|starts_with({text}, {word})",
}
OF_ANY = "coalesce(@, @)|nullif(@, @)|CASE WHEN {bool} THEN @ END|CASE WHEN {bool} THEN @ WHEN {bool} THEN @ ELSE @ END"
OF_ANY += "|least(@, @)|greatest(@, @)|if({bool}, @, @)|CASE {int} WHEN 1 THEN @ WHEN 2 THEN @ ELSE @ END"
CHOICES = {
    "small": ["1", "2", "3", "7"],
    "signed": ["-2", "0", "1", "3"],
    "op": ["=", "<>", "<", "<=", ">", ">="],
    "not": ["", "NOT "],
    "unit": ["'day'", "'month'", "'hour'", "'year'"],
    "like": ["'a%'", "'%a%'", "'_F_'", "'%R'", "'%''%'"],
    "regex": ["'[aeiou]'", "'^[A-Z]+'", "'\\s\\w'", "'(a|F).'"],
    "word": [quoted(word) for word in ODD],
    "share": ["0", "0.25", "0.5", "0.9", "1"],
    "way": ["", " DESC", " NULLS FIRST", " DESC NULLS FIRST"],
    "distinct": ["", "", "DISTINCT "],
}
CONSTANTS = {
    "int": ["0", "1", "2", "5", "15", "(-3)"],
    "real": ["0.5::DOUBLE", "2.25::DOUBLE"],
    "text": [*CHOICES["word"], "''", "'JFK'"],
    "date": ["DATE '2024-01-31'", "DATE '2024-02-29'"],
    "time": ["TIMESTAMP '2024-01-20 13:30:00'"],
}
# Aggregates, each with the kind of its result. `{id}` is a unique order.
FOLDS = [
    ("int", "count(*)|count({distinct}{text})|count({distinct}{int})|sum({distinct}{int})|min({int})|max({int})"),
    ("real", "sum({real})|min({real})|max({real})|median({int})|quantile_disc({real}, {share})"),
    ("text", "min({text})|max({text})"),
    ("date", "min({date})|max({date})"),
    ("bool", "bool_and({bool})|bool_or({bool})"),
    ("fuzzy", "avg({distinct}{int})|avg({real})|stddev({int})|var_pop({real})|quantile_cont({int}, {share})"),
]
GROUP_FOLDS = [
    (
        "int",
        "arg_max({int}, {id})|first({int} ORDER BY {id})|last({int} ORDER BY {id})|count(DISTINCT ({int}, {text}))",
    ),
    ("text", "string_agg({text}, '; ' ORDER BY {id})|arg_min({text}, {id})|any_value({text} ORDER BY {id})"),
    ("fuzzy", "covar_pop({int}, {real})|covar_samp({int}, {id})|regr_slope({real}, {id})|corr({id}, {id} % 7)"),
]
KINDS = ["int", "int", "real", "text", "text", "date", "time"]


class Generator:
    def __init__(self, seed):
        self.rng, self.aliases = random.Random(seed), 0

    def pick(self, options):
        return self.rng.choice(options)

    def maybe(self, chance=0.5):
        return self.rng.random() < chance

    def alias(self):
        self.aliases += 1
        return f"t{self.aliases}"

    def fill(self, templates, scope, depth):
        """One of the templates. `scope` has each column with its kind."""
        template = self.pick(templates.replace(" || ", " ¦ ").split("|")).replace("¦", "||")
        first, *rest = template.split("{")
        for part in rest:
            name, text = part.split("}")
            first += (self.pick(CHOICES[name]) if name in CHOICES else self.expr(name, scope, depth - 1)) + text
        return first

    def expr(self, kind, scope, depth=2):
        if kind == "id":
            return next(name for name in scope if name.endswith(".id"))
        if kind == "bool":
            return (
                f"({self.fill(TEMPLATES[kind] if depth > 0 else '{int} {op} {int}|{text} {op} {text}', scope, depth)})"
            )
        if kind != "fuzzy" and (depth <= 0 or self.maybe(0.35)):
            columns = [name for name, own in scope.items() if own == kind]
            return self.pick(columns if columns and self.maybe(0.85) else CONSTANTS[kind])
        is_generic = kind != "fuzzy" and self.maybe(0.25)
        return self.fill(OF_ANY.replace("@", "{" + kind + "}") if is_generic else TEMPLATES[kind], scope, depth)

    def column(self, scope, kind=None):
        return self.pick([name for name, own in scope.items() if kind in (None, own)])

    def table(self, name=None):
        name, alias = name or self.pick(["flights", "flights", "flights", "u", "v"]), self.alias()
        return f"{name} {alias}", {f"{alias}.{column}": kind for column, kind in TABLES[name].items()}

    def source(self, depth):
        """A FROM clause with its columns."""
        if depth > 0 and self.maybe(0.25):
            (text, kinds), alias = self.select(depth - 1, ["int", "text", self.pick(KINDS)]), self.alias()
            return f"({text}) {alias}", {f"{alias}.c{at}": kind for at, kind in enumerate(kinds)}
        return self.table()

    def joined(self, depth):
        text, scope = self.source(depth)
        for _ in range(self.pick([0, 0, 0, 1, 1, 2] if depth > 1 else [0, 0, 0, 1])):
            (other, theirs), kind = self.source(depth - 1), self.pick(["int", "int", "text"])
            sign = self.pick(["=", "=", "=", "=", "IS NOT DISTINCT FROM"])
            on = f"{self.column(scope, kind)} {sign} {self.column(theirs, kind)}"
            if self.maybe(0.6):
                on += f" AND {self.expr('bool', scope | theirs, 1)}"
            how = self.pick(["", "", "LEFT", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI"])
            text += f" {how} JOIN {other} ON {on}"
            scope = scope if how in ("SEMI", "ANTI") else scope | theirs
        return text, scope

    def subquery(self, scope):
        """A condition that holds a query, which may use the columns of `scope`."""
        (table, own), kind = self.table(), self.pick(["int", "text"])
        link = f"{self.column(own, kind)} {self.pick(['=', '=', '=', '<'])} {self.column(scope, kind)}"
        unequal = f"{self.column(scope, kind)} {self.pick(CHOICES['op'])} {self.column(own, kind)}"
        one, other = (self.expr("bool", own, 1) for _ in range(2))
        either = f"({link} AND {one}) OR ({other} AND {link})"
        where = self.pick([link, f"{link} AND {one}", one, f"{link} AND {unequal}", either])
        rest, outer, inner = f"FROM {table} WHERE {where}", self.expr(kind, scope, 1), self.expr(kind, own, 1)
        fold = self.pick(["count(*)", f"max({self.column(own, 'int')})", f"sum({self.column(own, 'int')})"])
        negation, sign = self.pick(CHOICES["not"]), self.pick(CHOICES["op"])
        return self.pick(
            [
                f"{negation}EXISTS (SELECT 1 {rest})",
                f"{outer} {negation}IN (SELECT {inner} {rest})",
                f"{outer} {sign} {self.pick(['ANY', 'ALL'])} (SELECT {inner} {rest})",
                f"{self.expr('int', scope, 1)} {sign} (SELECT {fold} {rest})",
            ]
        )

    def fold(self, scope, kind=None, folds=FOLDS):
        kind, templates = self.pick([fold for fold in folds if kind in (None, fold[0])])
        only = f" FILTER (WHERE {self.expr('bool', scope, 1)})" if self.maybe(0.2) else ""
        return kind, self.fill(templates, scope, 2) + only

    def window(self, scope):
        """Of one table, whose `id` makes an order total."""
        partition = f"PARTITION BY {self.expr(self.pick(KINDS), scope, 1)} " if self.maybe(0.7) else ""
        key = self.column(scope, "int") + self.pick(CHOICES["way"])
        peers, total = f"{partition}ORDER BY {key}", f"{partition}ORDER BY {key}, {self.expr('id', scope)}"
        starts = ["UNBOUNDED PRECEDING", "3 PRECEDING", "1 PRECEDING", "CURRENT ROW"]
        ends = ["CURRENT ROW", "2 FOLLOWING", "UNBOUNDED FOLLOWING"]
        bounds = self.pick([f"{self.pick(starts)} AND {self.pick(ends)}"] * 4 + ["3 PRECEDING AND 1 PRECEDING"])
        frames = [partition, peers, f"{total} ROWS BETWEEN {bounds}", f"{peers} RANGE BETWEEN {bounds}"]
        moved = "lag({int})|lag({int} IGNORE NULLS)|lead({int}, 1, 0 IGNORE NULLS)|lead({int}, {small})"
        moved += "|lag({int}, 2, 0)|row_number()|ntile({small})"
        picked = "first_value({text})|last_value({text})|nth_value({text}, {small})|last_value({text} IGNORE NULLS)"
        kind, fold = self.fold(scope)
        return self.pick(
            [
                (kind, f"{fold} OVER ({self.pick(frames)})"),
                (kind, f"{fold} OVER ({self.pick([*frames, f'{peers} GROUPS BETWEEN {bounds}'])})"),
                ("int", f"{self.pick(['rank', 'dense_rank'])}() OVER ({peers})"),
                ("fuzzy", f"{self.pick(['percent_rank', 'cume_dist'])}() OVER ({peers})"),
                ("int", f"{self.fill(moved, scope, 2)} OVER ({total})"),
                ("text", f"{self.fill(picked, scope, 2)} OVER ({frames[2]})"),
            ]
        )

    def select(self, depth, kinds=None):
        """With the kinds of its columns, which start with `kinds`. Only the outermost has fuzzy ones."""
        is_outer, shape = kinds is None, self.pick(["rows", "groups", "groups", "window"])
        kinds = kinds or [self.pick(KINDS) for _ in range(self.pick([0, 1, 1, 2]))]
        table, scope = self.table() if shape == "window" else self.joined(depth)
        items = [(kind, self.expr(kind, scope, self.pick([0, 1, 2]))) for kind in kinds]
        tests = [self.expr("bool", scope)] * self.maybe() + [self.subquery(scope)] * (depth > 0 and self.maybe(0.25))
        rest = f" WHERE {self.pick([' AND ', ' OR ']).join(tests)}" if tests else ""
        is_plain = " JOIN " not in table and "(" not in table
        if shape == "groups":
            keys = ", ".join(str(at + 1) for at in range(len(items)))
            if items and is_outer and self.maybe(0.2):
                items = [(scope[name], name) for name in dict.fromkeys(self.column(scope) for _ in items)]
                keys = f"{self.pick(['ROLLUP', 'CUBE'])} ({', '.join(name for _, name in items)})"
            extra = [self.fold(scope, None, FOLDS + GROUP_FOLDS * is_plain) for _ in range(self.pick([1, 2, 3]))]
            rest += f" GROUP BY {keys}" * bool(keys)
            rest += f" HAVING {self.fold(scope, 'int')[1]} {self.pick(CHOICES['op'])} 2" * self.maybe(0.25)
        elif shape == "window":
            extra = [self.window(scope) for _ in range(self.pick([1, 1, 2]))]
            rest += f" QUALIFY rank() OVER (ORDER BY {self.column(scope)}) <= 20" * self.maybe(0.2)
        else:
            kind = self.pick([*KINDS, "bool", "fuzzy"])
            extra = [(kind, self.expr(kind, scope, 3)), *[("bool", f"({self.subquery(scope)})")] * self.maybe(0.15)]
        items += [item for item in extra if is_outer or item[0] != "fuzzy"]
        is_distinct = self.maybe(0.15) and all(kind != "fuzzy" for kind, _ in items)
        listed = ", ".join(f"{text} AS c{at}" for at, (_, text) in enumerate(items))
        text = f"SELECT {'DISTINCT ' * is_distinct}{listed} FROM {table}{rest}"
        kinds = [kind for kind, _ in items]
        return (text + self.order(kinds) if not is_outer and self.maybe(0.2) else text), kinds

    def order(self, kinds):
        places = self.rng.sample(range(1, len(kinds) + 1), len(kinds))
        limit = self.pick(["", " LIMIT 7", " LIMIT 30 OFFSET 3"])
        return " ORDER BY " + ", ".join(f"{place}{self.pick(CHOICES['way'])}" for place in places) + limit

    def query(self):
        """With whether the order of its rows counts."""
        text, kinds = self.select(2)
        if self.maybe(0.12):
            kinds = ["int", self.pick(KINDS)]
            one, two = (f"SELECT c0, c1 FROM ({self.select(1, kinds)[0]})" for _ in range(2))
            how = self.pick(["UNION", "INTERSECT", "EXCEPT"]) + self.pick(["", " ALL"])
            text = f"WITH one AS ({one}) SELECT * FROM one {how} {two}"
        is_ordered = "fuzzy" not in kinds and self.maybe()
        return (text + self.order(kinds) if is_ordered else text), is_ordered
