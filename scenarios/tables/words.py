"""The words by which a header, a label or a cell is known. A scenario adds its own under [files.words]."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from simcore.names import name_key

_ORIGIN = """from, origin, origin station, from station, source, entry, entry station, start station, o, orig,
    origin id, from stop, 起点, 起点站, 起始站, 出发站, 始发站, 进站, 进站站点, 进站车站, 上车站, 出发地"""
_DESTINATION = """to, destination, destination station, to station, dest, exit, exit station, end station, d,
    destination id, to stop, 终点, 终点站, 到达站, 目的站, 出站, 出站站点, 出站车站, 下车站, 目的地"""
# By role, the words beside its own name. Those after a semicolon have other meanings too. So they count in a grid's
# labels, but in a table's header only if the table cannot be read without them.
WORDS = {
    # Stations and sections.
    "station": """name, station name, stop name, 车站, 站名, 站点, 车站名称, 站点名称; stations, stop, stops, stop id,
        station id, station code, location, timing point, tiploc, halt, bahnhof, haltestelle, gare, estación, 駅名, 駅,
        역명, 역사명""",
    "run_s": "run, run sec, run time s, runtime, run seconds, running time s, 运行时间, 运行时间秒, 区间运行时间",
    "run_min": "run time min, run minutes, running time min, 运行时间分, 运行时间分钟",
    "km": "distance km, chainage, kilometre, kilometer, 里程, 公里",
    "length_km": "section length km, section km, 站间距公里",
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
    "from": _ORIGIN,
    "to": _DESTINATION,
    # The track.
    "at_m": "at, position m, distance m, offset m, start m, from m, metres, meters, 位置, 位置米",
    "kmh": "km/h, kph, speed, speed kmh, limit, limit kmh, speed limit, speed limit kmh, max kmh, 限速, 限速kmh",
    "gradient": "grade, slope, gradient permille, gradient per mille, gradient percent, grade percent, 坡度",
    # Demand.
    "origin": _ORIGIN,
    "destination": _DESTINATION,
    "start": "start time, from time, begin, 开始, 开始时间, 起始时间",
    "end": "end time, to time, until, 结束, 结束时间, 截止时间",
    "time": "timestamp, date time, entry time, tap time, tap in time, deal date, 时间, 交易时间, 进站时间, 刷卡时间",
    "hour": "hr, hour of day, 小时, 时段",
    "date": """day, service date, 日期; days, runs, runs on, days run, operating days, days of operation,
        dates of operation, verkehrstage, 运行日""",
    "count": """passengers, ridership, riders, trips, pax, exits, entries, flow, volume, demand, passenger count,
        客流, 客流量, 人数, 乘客数, 人次, 数量""",
    "card": "card no, card id, card number, ticket, 卡号",
    "tap": "deal type, tap type, type, direction, event, in out, 交易类型, 进出站",
    "ready": "ready time, ready at, time, 就绪时间, 备货时间, 时间",
    "boxes": "parcels, quantity, count, 箱数, 货量, 件数, 数量",
    # Services.
    "band": "period, time band, 时段",
    "first": "first departure, first train, 首班, 首班时间",
    "last": "last departure, last train, 末班, 末班时间",
    "every_s": "headway s, interval s, every sec, 间隔秒",
    "every_min": "headway min, interval min, every minutes, 间隔分钟",
    "trips": "trains, departures, number of trips, 班次",
    # Plans and timetables.
    "trip": "trip id, trip no, 车次; trips, trip number, service, service no, headcode",
    "train": """train no, train number, train id, 列车, 列车号; trains, train nr, zug, zugnummer, zug nr, 列車番号,
        열차번호""",
    "unit": """train, trip, unit id, 单元, 列车, 车次; units, unit no, set, set no, duty, diagram, vehicle, umlauf,
        车组, 车底""",
    "arrival": """arrival time, arrive, arr, 到达, 到达时间, 到站时间; arrivals, arrives, arr time, time in, ankunft,
        ank, an, a, arrivée, llegada, 到站, 到点, 到达时刻, 到, 着, 着時刻, 도착, 도착시간, 열차도착시간""",
    "departure": """departure time, depart, dep, 发车, 发车时间, 出发时间; departures, departs, dep time, dep/pass,
        time, time out, abfahrt, abf, ab, d, départ, salida, 出发, 开点, 出发时刻, 发, 开, 発, 発時刻, 출발, 출발시간,
        열차출발시간""",
    "stop": "stops, 停站, 停车",
    "cars": "length cars, cars per unit, 编组; no of cars, number of cars, total cars, length, formation",
    "passenger_cars": "客车数, 客运车厢; pax cars, coaches, carriages",
    "freight_cars": "货车数, 货运车厢; wagons, freight wagons",
    "empty_cars": "空车数",
    "rounding_s": "",
    "kind": "type, train type, service type, class, category, gattung, 种类, 列车种类, 種別, 列車種別",
    # Rows and columns on which no figure depends.
    "platform": "plat, plt, pl, platforms, track, line, path, gleis, voie, 站台, 股道, 番線",
    "remark": """remarks, note, notes, comment, comments, operator, forms, to form, formed by, next, next working,
        connection, orig dep time, 备注, 備考""",
    "about_station": """km, kms, distance, distance km, chainage, miles, mileage, m, no, nr, #, id, code, station code,
        station id, zone, run s, run time, running time, journey time, travel time, run min, dwell, dwell s, min, mins,
        里程, 公里, 序号""",
    # What a cell may say.
    "pass": "passes, passing, non-stop, durchfahrt, 通过, 通過, レ",
    "am": "上午, 午前, 오전; a",
    "pm": "下午, 午後, 오후; p",
    "empty": """ety, ecs, empty run, empty stock, empties, deadhead, not in service, non revenue, leerfahrt, leerzug,
        回送, 回空, 空驶, 空车, 회송""",
    "repeat": "every, then, until, hourly, alle, puis, cada, 每",
    "exception": """cancelled, canceled, withdrawn, suspended, does not run, as required, set down, sets down, pick up,
        picks up, request stop, runs on, runs only, will not run, school days, schooldays, freight, goods, staff,
        fällt aus, 停运, 運休, 货运, 貨物""",
    "total": "totals, sum, subtotal, grand total, summe, gesamt, 合计, 总计, 小计",
}
# What the release of format 3 knew: its labels in a grid, and the roles that it did not have.
_LABELS_OF_FORMAT_3 = """arrival, arrivals, arrives, arrive, arr, ankunft, ank, an, a, 到达, 到站, 到, 着, departure,
    departures, departs, depart, dep, abfahrt, abf, ab, d, 发车, 出发, 发, 开, 発, trip, trips, trip id, trip no,
    trip number, service, service no, headcode, 车次, train, trains, train no, train nr, train number, train id, zug,
    zugnummer, 列车, 列车号, 列車番号, station, stations, station name, stop, stops, bahnhof, 车站, 站名, 站点,
    unit, units, unit id, unit no, set, set no, duty, diagram, vehicle, umlauf, 单元, 车组, 车底, passenger_cars,
    pax cars, coaches, carriages, 客车数, 客运车厢, freight_cars, wagons, freight wagons, 货车数, 货运车厢, cars,
    no of cars, number of cars, total cars, length, formation, 编组, rounding_s,
    date, day, days, runs, runs on, days run, operating days,
    days of operation, verkehrstage, 运行日, km, kms, distance, distance km, chainage, miles, mileage, m, no, nr, #, id,
    code, station code, station id, platform, plat, track, zone, run s, run time, run min, dwell, dwell s, min, mins,
    note, notes, remark, remarks, comment, comments, 里程, 公里, 序号, 站台, 备注"""
ROLES_OF_FORMAT_4 = ("empty_cars", "kind", "empty", "am", "pm")
SECONDS = ("s", "sec", "secs", "seconds", "秒")
MINUTES = ("min", "mins", "minutes", "分", "分钟")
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


def _with_unit(duration: str, units: tuple[str, ...]) -> set[str]:
    words = (name_key(duration), *_DURATIONS[duration])
    return {
        f"{word}{time}{of}{unit}"
        for word in words
        for time in ("", "time", "时间")
        for of in ("", "in")
        for unit in units
    }


def _spelled_out() -> dict[str, set[str]]:
    """Durations under any usual word with its unit. Where no column of minutes exists, that of seconds takes them."""
    keys = {f"{duration}_s": _with_unit(duration, SECONDS) for duration in _DURATIONS}
    for duration in _DURATIONS:
        column = f"{duration}_min" if f"{duration}_min" in WORDS else f"{duration}_s"
        keys.setdefault(column, set()).update(_with_unit(duration, MINUTES))
    return keys


SPELLED_OUT = _spelled_out()
_IN_MINUTES = {key for duration in _DURATIONS for key in _with_unit(duration, MINUTES)}


def is_in_minutes(header: str) -> bool:
    return name_key(header) in _IN_MINUTES


def has_unit(header: str) -> bool:
    return any(name_key(header) in keys for keys in SPELLED_OUT.values())


def spaced(text: str) -> str:
    """The words of a text in lower case, however they were joined."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).casefold()


class Words:
    """By role, the keys of its `usual` words, which include a user's own; and of `any`, with the weaker ones too.

    Those `of_format_3` give a label or a header no role that it did not have in that format's release.
    """

    def __init__(self, own: Mapping[str, Sequence[str]], of_format_3: bool) -> None:
        self.usual: dict[str, set[str]] = {}
        self.any: dict[str, set[str]] = {}
        self._phrases: dict[str, list[str]] = {}
        taken = {name_key(word) for words in own.values() for word in words}
        for role, text in WORDS.items():
            # A user's own word has only the role that she gives it.
            usual, _, weak = (
                [word for word in part.split(",") if word.strip() and name_key(word) not in taken]
                for part in text.partition(";")
            )
            usual += [role, *own.get(role, ())]
            self.usual[role] = set(map(name_key, usual))
            self.any[role] = set(map(name_key, usual + weak))
            self._phrases[role] = list(map(spaced, usual))
        self.all_keys = frozenset().union(*self.any.values(), *SPELLED_OUT.values())
        self.of_format_3 = of_format_3
        if of_format_3:
            self._forget_later_words(taken)

    def _forget_later_words(self, own: set[str]) -> None:
        known = own | set(map(name_key, _LABELS_OF_FORMAT_3.split(",")))
        self.any = {role: keys & known for role, keys in self.any.items()}
        # `station id` described the stations, and headed no block.
        self.any["station"] -= self.any["about_station"]
        for role in ROLES_OF_FORMAT_4:
            self.usual[role] = set()
            self.any[role] = set()

    def means(self, text: str, role: str) -> bool:
        return name_key(text) in self.usual[role]

    def role_of(self, text: str, roles: Iterable[str]) -> str | None:
        """The first of these roles that the text may name."""
        key = name_key(text)
        return next((role for role in roles if key in self.any[role]), None) if key in self.all_keys else None

    def mentions(self, text: str, role: str) -> bool:
        """Whether a longer text holds one of the role's words."""
        words = f" {spaced(text)} "
        return any((f" {phrase} " if phrase.isascii() else phrase) in words for phrase in self._phrases[role])


@lru_cache(maxsize=8)
def words_with(own: tuple[tuple[str, tuple[str, ...]], ...] = (), of_format_3: bool = False) -> Words:
    return Words(dict(own), of_format_3)
