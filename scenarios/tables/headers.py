"""The usual names of each column, and how to find the header row by them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from simcore.arrays import Flags
from simcore.errors import InputError, listing, nearest, suggestion
from simcore.names import name_key

if TYPE_CHECKING:
    from scenarios.tables.table import Table

_ORIGIN = """from, origin station, from station, source, entry, entry station, start station, o, orig, origin id,
    from stop, 起点, 起点站, 起始站, 出发站, 始发站, 进站, 进站站点, 进站车站, 上车站, 出发地"""
_DESTINATION = """to, destination station, to station, dest, exit, exit station, end station, d, destination id,
    to stop, 终点, 终点站, 到达站, 目的站, 出站, 出站站点, 出站车站, 下车站, 目的地"""
_USUAL = {
    "station": "name, station name, stop name, 车站, 站名, 站点, 车站名称, 站点名称",
    "run_s": "run, run sec, run time s, runtime, run seconds, running time s, 运行时间, 运行时间秒, 区间运行时间",
    "run_min": "run time min, run minutes, running time min, 运行时间分, 运行时间分钟",
    "km": "distance km, chainage, kilometre, kilometer, 里程, 公里",
    "freight": "freight station, 货运, 货运站",
    "passing_loop": "loop, 越行线, 越行站, 避让线",
    "lat": "latitude, stop lat, 纬度",
    "lon": "lng, long, longitude, stop lon, 经度",
    "id": "code, station id, stop id, station code, 编号, 车站编号",
    "siding_cars": "siding, sidings, 存车线, 折返线",
    "depot_cars": "depot capacity, 车辆段容量",
    "crossover": "crossovers, 渡线",
    "back_run_s": "back run, return run s, reverse run s, 反向运行时间",
    "dwell_s": "dwell, dwell sec, dwell time s, dwell seconds, 停站时间, 停站时间秒",
    "min_run_s": "min run sec, minimum run s, shortest run s, 最短运行时间",
    "back_min_run_s": "min back run s, shortest back run s, 反向最短运行时间",
    "min_dwell_s": "minimum dwell s, shortest dwell s, 最短停站时间",
    "at_m": "at, position m, distance m, offset m, start m, from m, metres, meters, 位置, 位置米",
    "kmh": "km/h, kph, speed, speed kmh, limit, limit kmh, speed limit, speed limit kmh, max kmh, 限速, 限速kmh",
    "gradient": "grade, slope, gradient permille, gradient per mille, gradient percent, grade percent, 坡度",
    "band": "period, time band, 时段",
    "first": "first departure, first train, 首班, 首班时间",
    "last": "last departure, last train, 末班, 末班时间",
    "every_s": "headway s, interval s, every sec, 间隔秒",
    "every_min": "headway min, interval min, every minutes, 间隔分钟",
    "trips": "trains, departures, number of trips, 班次",
    "cars": "length cars, cars per unit, 编组",
    "from": f"origin, {_ORIGIN}",
    "to": f"destination, {_DESTINATION}",
    "origin": _ORIGIN,
    "destination": _DESTINATION,
    "start": "start time, from time, begin, 开始, 开始时间, 起始时间",
    "end": "end time, to time, until, 结束, 结束时间, 截止时间",
    "time": "timestamp, date time, entry time, tap time, tap in time, deal date, 时间, 交易时间, 进站时间, 刷卡时间",
    "hour": "hr, hour of day, 小时, 时段",
    "date": "day, service date, 日期",
    "count": """passengers, ridership, riders, trips, pax, exits, entries, flow, volume, demand, passenger count,
        客流, 客流量, 人数, 乘客数, 人次, 数量""",
    "card": "card no, card id, card number, ticket, 卡号",
    "tap": "deal type, tap type, type, direction, event, in out, 交易类型, 进出站",
    "ready": "ready time, ready at, time, 就绪时间, 备货时间, 时间",
    "boxes": "parcels, quantity, count, 箱数, 货量, 件数, 数量",
    "trip": "trip id, trip no, 车次",
    "train": "train no, train number, train id, 列车, 列车号",
    "unit": "train, trip, unit id, 单元, 列车, 车次",
    "arrival": "arrival time, arrive, arr, 到达, 到达时间, 到站时间",
    "departure": "departure time, depart, dep, 发车, 发车时间, 出发时间",
    "passenger_cars": "客车数, 客运车厢",
    "freight_cars": "货车数, 货运车厢",
    "empty_cars": "空车数",
    "stop": "stops, 停站, 停车",
}
_KEYS = {column: {name_key(name) for name in [column, *names.split(",")]} for column, names in _USUAL.items()}
SECONDS, MINUTES = ("s", "sec", "secs", "seconds", "秒"), ("min", "mins", "minutes", "分", "分钟")
_RUN = ("run", "running", "travel", "运行", "区间运行")
_DURATIONS = {
    "run": _RUN,
    "back_run": [f"{way}{run}" for way in ("back", "return", "reverse", "反向") for run in _RUN],
    "dwell": ("dwell", "stop", "停站"),
    "every": ("every", "headway", "interval", "间隔"),
}
_DURATIONS |= {
    column: [f"{least}{word}" for least in ("min", "minimum", "shortest", "最短") for word in _DURATIONS[usual]]
    for column, usual in (("min_run", "run"), ("back_min_run", "back_run"), ("min_dwell", "dwell"))
}


def _with_unit(column: str, units: tuple[str, ...]) -> set[str]:
    words = (name_key(column), *_DURATIONS[column])
    return {
        f"{word}{time}{of}{unit}"
        for word in words
        for time in ("", "time", "时间")
        for of in ("", "in")
        for unit in units
    }


# Durations under any usual word with its unit. Where no column of minutes exists, that of seconds takes them.
_SPELLED_OUT = {f"{column}_s": _with_unit(column, SECONDS) for column in _DURATIONS}
for _column in _DURATIONS:
    _taker = f"{_column}_min" if f"{_column}_min" in _KEYS else f"{_column}_s"
    _SPELLED_OUT[_taker] = _SPELLED_OUT.get(_taker, set()) | _with_unit(_column, MINUTES)
_ALL_KEYS = frozenset().union(*_KEYS.values(), *_SPELLED_OUT.values())
_IN_MINUTES = {key for column in _DURATIONS for key in _with_unit(column, MINUTES)}
# No figure depends on these, or their names are part of too many others.
_SELDOM_MEANT = ("id", "card", "lat", "lon", "band", "stop", "train", "from", "to", "date")
COLUMNS_OF_FORMAT_3 = ("min_run_s", "back_min_run_s", "min_dwell_s")
COLUMNS_OF_FORMAT_4 = ("depot_cars", "crossover")
TOTALS = frozenset(
    map(
        name_key,
        ["total", "totals", "sum", "subtotal", "grand total", "summe", "gesamt", "合计", "总计", "小计"],
    )
)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table. A header that is `reserved` names a station, not a column.

    `later` are the columns that later formats add, where this is the layout of an older `format`. `sure_rows` finds
    those that are data, even if a name in them looks like a total or a remark. A table that `has_stops` may have a
    column for each station.
    """

    what: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    reserved: Callable[[str], bool] = lambda header: False
    later: tuple[str, ...] = ()
    sure_rows: "Callable[[Table], Flags] | None" = None
    format: int = 1
    has_stops: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    def candidates(self, row: list[str], renamed: Mapping[str, str]) -> dict[str, list[int]]:
        """For each column, the cells of `row` that could head it. Its own name beats a usual one."""
        keys, found = [name_key(cell) for cell in row], {}
        taken = {name_key(header) for header in renamed.values()}
        # Most rows that are asked about hold data.
        if _ALL_KEYS.isdisjoint(keys) and taken.isdisjoint(keys):
            return {}
        for column in self.columns:
            exact = name_key(renamed.get(column, column))
            places = [
                place for place, key in enumerate(keys) if key == exact and (column in renamed or key not in taken)
            ]
            if not places and column not in renamed and not _KEYS[column].isdisjoint(keys):
                usual = _KEYS[column] - taken
                if column == "unit":
                    usual = usual.difference(*(_KEYS[other] for other in ("trip", "train") if other in self.columns))
                places = [place for place, key in enumerate(keys) if key in usual and not self.reserved(row[place])]
            if not places and column not in renamed and column in _SPELLED_OUT:
                places = [place for place, key in enumerate(keys) if key in _SPELLED_OUT[column] and key not in taken]
                # Beside dwell_max, dwell_min is no number of minutes.
                if len(places) > 1 or any(
                    key.endswith("max") and f"{key[:-3]}min" == keys[at] for key in keys for at in places
                ):
                    places = []
            if places:
                found[column] = places[:1] if self.reserved(row[places[-1]]) else places
        return found

    def nearly(self, header: str, columns: Iterable[str]) -> str | None:
        """The one of these columns whose name, or a usual one, the header comes close to or holds as a word."""
        words, key = set(re.findall(r"[^\W_]+", header.casefold())), name_key(header)
        for column in (column for column in columns if column not in _SELDOM_MEANT):
            stem = set(re.sub("_(s|min|cars)$", "", column).split("_"))
            holds_it = stem <= words and column not in ("trip", "unit", "start", "end", "first", "last")
            if holds_it or nearest(key, (name for name in _KEYS[column] if len(name) > 3), 0.82):
                return column
        return None

    def later_columns(self, headers: list[str]) -> dict[str, str]:
        """By header, the column that it would be in a later format."""
        return {
            header: column
            for header in headers
            for column in self.later
            if name_key(header) in _KEYS[column] or name_key(header) in _SPELLED_OUT.get(column, ())
        }

    def about_later(self, ignored: list[str]) -> str:
        """What to say if some of these headers belong to a later format; otherwise nothing."""
        if not (later := self.later_columns(ignored)):
            return ""
        since = dict.fromkeys(COLUMNS_OF_FORMAT_3, 3) | dict.fromkeys(COLUMNS_OF_FORMAT_4, 4)
        needed = max(since.get(column, 2) for column in later.values())
        fault = f"A scenario of format {self.format} does not read {listing(later)}"
        return f"{fault}; write format = {needed} at the top of its file."

    def header_row(self, head: list[list[str]], renamed: Mapping[str, str]) -> tuple[int, int]:
        """The first row that names the most columns, and how many of the required ones it names."""
        named = [self.candidates(row, renamed) for row in head]
        best = max(range(len(head)), key=lambda row: len(named[row]), default=0)
        return best, len(named[best].keys() & set(self.required)) if head else 0

    def places(self, header: list[str], renamed: Mapping[str, str], where: str) -> dict[str, int]:
        found = self.candidates(header, renamed)
        hint = ' For an OD matrix, set layout = "matrix".' if self.what == "passengers" else ""
        if not found:
            setting = ' Or name the columns in the scenario: columns = ["...", "..."].'
            advice = "" if self.what in ("plan", "services", "timetable") else setting + hint
            raise InputError(f"{where}: no header names the columns {listing(self.required)}. Add one.{advice}")
        used = {place for places in found.values() for place in places}
        others = [cell for place, cell in enumerate(header) if cell and place not in used and not self.reserved(cell)]
        for column in self.columns:
            if len(found.get(column, ())) > 1:
                both = " and ".join(f"'{header[place]}'" for place in found[column])
                raise InputError(
                    f"{where}: {both} could each be column '{column}'. Remove one, or choose: "
                    f'columns = {{ {column} = "{header[found[column][0]]}" }}.'
                )
            if column in found:
                continue
            wanted = renamed.get(column, column)
            if misspelt := nearest(wanted, others, 0.85):
                raise InputError(f"{where}, column '{misspelt}': did you mean '{wanted}'? Rename the column.")
            if column in self.required or column in renamed:
                raise InputError(f"{where}: {missing(wanted, header)}{hint}")
        return {column: places[0] for column, places in found.items()}

    def named(self, names: list[str], label: str) -> dict[str, int]:
        """Places from a `columns` setting, in which "" or "-" skips a column."""
        known = {place for places in self.candidates(names, {}).values() for place in places}
        for place, name in enumerate(names):
            if place not in known and name not in ("", "-"):
                raise InputError(f"{label}: `columns` has '{name}'. {suggestion(name, self.columns)} \"-\" skips one.")
        return self.places(names, {}, f"{label}, `columns`")


def is_in_minutes(header: str) -> bool:
    return name_key(header) in _IN_MINUTES


def is_called(header: str, column: str) -> bool:
    return name_key(header) in _KEYS[column]


def missing(column: str, header: list[str]) -> str:
    found = listing((cell for cell in header if cell), 10)
    return f"column '{column}' is missing (found: {found}). Add it, or name it with the `columns` setting."
