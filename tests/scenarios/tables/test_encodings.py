"""Files in legacy encodings are read rightly or refused; their names are never garbled."""

import pytest
from support import TINY, edit

import railweave
from railweave.api.loading import load_case

WESTERN = [
    "Zürich Süd, Oerlikon, Straße, Höngg, Wädenswil",
    "Châtelet, Liège, Côte-d’Or, Sacré-Cœur, Champ-de-Fête",
    "Ñuñoa, Estación, Núñez de Balboa, Argüelles, Plaza 1º de Mayo",
    "São Bento, Camões, Conceição, Tietê, Sé",
    "Nørreport, Åby, Islands Brygge, Ørestad, Bækken",
    "Città, Gesù, Sarrià, Gràcia – Nord, Hôtel à Côté",
]
CHINESE = [
    "浦东, 虹桥, 龙华, 漕宝路, 松江",
    "硕放机场, 长江南路, 苏庙, 无锡火车站, 旺庄路",
    "东单, 建国门, 大望路, 四惠, 浐河",
    "罗湖, 国贸, 老街, 大剧院, 科学馆",
]
OTHERS = [
    ("cp1250", "Kabaty, Służew, Centrum, Żerań, Marymont"),
    ("cp1250", "Kabaty, Świętokrzyska, Centrum, Natolin, Marymont"),
    ("cp1250", "Dejvická, Hradčanská, Můstek, Muzeum, Anděl"),
    ("cp1250", "Kőbánya-Kispest, Határ út, Ecseri út, Népliget, Klinikák"),
    ("cp1250", "Păcii, Gorjului, Lujerului, Eroilor, Izvor"),
    ("cp1254", "Şişli, Taksim, Kadıköy, Üsküdar, Levent"),
    ("cp1254", "Ulus, Kızılay, Sıhhiye, Akköprü, Ostim"),
    ("cp1251", "Сокол, Аэропорт, Динамо, Белорусская, Маяковская"),
    ("cp1251", "Динамо, Аэропорт, Фили, Автово, Парнас"),
    ("cp1253", "Σύνταγμα, Ομόνοια, Αττική, Θησείο, Δάφνη"),
    ("cp932", "新宿, 表参道, 渋谷, 池袋, 上野"),
    ("euc_jp", "新宿, 表参道, 渋谷, 池袋, 上野"),
    ("cp949", "강남, 역삼, 선릉, 삼성, 잠실"),
    ("cp950", "淡水, 紅樹林, 竹圍, 關渡, 忠義"),
]
INFERRED = [*(("cp1252", names) for names in WESTERN), *(("gbk", names) for names in CHINESE)]


def saved(folder, names, encoding, *legacy):
    """The tiny case with other names; the `legacy` files in the encoding, and the rest in UTF-8."""
    new = dict(zip("ABCDE", names.split(", "), strict=True))
    for path in folder.glob("*.csv"):
        rows = [",".join(new.get(cell, cell) for cell in row.split(",")) for row in path.read_text().splitlines()]
        path.write_bytes("\n".join(rows).encode(encoding if path.stem in legacy else "utf-8"))
    return tuple(new.values())


@pytest.mark.parametrize(("encoding", "names"), INFERRED + OTHERS)
def test_the_lines_names_show_the_encoding_of_the_other_tables(tiny, encoding, names):
    saved(tiny, names, encoding, "passengers", "freight", "plan", "timetable-station")
    scenario, plain = railweave.load_scenario(tiny), railweave.load_scenario(TINY)
    assert (scenario.all_passengers, scenario.all_freight) == (plain.all_passengers, plain.all_freight)
    assert "Read as" in scenario.notes[0]
    assert load_case(scenario, tiny / "plan.csv", None, tiny / "timetable-station.csv")[2]


@pytest.mark.parametrize(("encoding", "names"), INFERRED)
def test_western_and_chinese_stations_need_no_setting(tiny, encoding, names):
    stations = saved(tiny, names, encoding, "stations")
    assert railweave.load_scenario(tiny).line.stations == stations


@pytest.mark.parametrize(("encoding", "names"), OTHERS)
def test_other_stations_ask_for_their_encoding_once(tiny, encoding, names):
    stations = saved(tiny, names, encoding, "stations", "passengers", "freight")
    with pytest.raises(railweave.InputError, match=f'stations.csv: .* set `encoding` .*"{encoding}"'):
        railweave.load_scenario(tiny)
    assert railweave.load_scenario(tiny, {"files.stations.encoding": encoding}).line.stations == stations


@pytest.mark.parametrize("encoding", ["cp1250", "utf-8"])
def test_a_wrong_encoding_setting_loses_no_demand(tiny, encoding):
    saved(tiny, OTHERS[0][1], encoding, "passengers")
    with pytest.raises(railweave.InputError, match=f'garbles the names of stations, which match as "{encoding}"'):
        railweave.load_scenario(tiny, {"files.passengers.encoding": "latin-1"})


def test_a_scenario_file_in_a_legacy_encoding_says_so(tiny):
    edit(tiny / "scenario.toml", "Tiny", "時刻表ソフト")
    (tiny / "scenario.toml").write_bytes((tiny / "scenario.toml").read_text().encode("cp932"))
    with pytest.raises(railweave.InputError, match=r"scenario.toml: its encoding is not UTF-8.* Save it as UTF-8"):
        railweave.load_scenario(tiny)
