"""`every`, `first_day` and `seasonal`: dates as people write them, and which rows each period draws from."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest

import netbound
from netbound.files.writing import to_yaml
from netbound.network.distribution import outcomes_of

LINKS = "outside: Out\nlinks: [{from: Out, to: Shop, cost: 1}]\n"


@pytest.fixture
def dated(write, read):
    def dated(table, keys="every: week", options=""):
        write(table, "past.csv")
        return read(f"{keys}\nhistory: {{file: past.csv, {options}}}\n{LINKS}")

    return dated


def table_of(rows, form="%Y-%m-%d"):
    return "Date;Shop\n" + "".join(f"{day.strftime(form)};{amount}\n" for day, amount in rows)


def days_from(first, count, step=1):
    return [first + timedelta(step * number) for number in range(count)]


def values(amount):
    return [value for value, _ in outcomes_of(amount)]


def said(network, words):
    return [note for note in network.notes if words in note]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y-%m-%dT08:30:00Z",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y 17:05",
        "%d %b %Y",
        "%a, %d-%b-%Y",
        "%B %d, %Y",
        "%Y%m%d",
    ],
)
def test_days_are_summed_by_iso_week_in_any_spelling_and_order(dated, form):
    draw = random.Random(1)
    rows = [(day, draw.randrange(100)) for day in days_from(date(2020, 12, 17), 40)]  # over week 53
    weeks = Counter()
    for day, amount in rows:
        weeks[day.isocalendar()[:2]] += amount
    whole = list(weeks.values())[1:-1]
    draw.shuffle(rows)
    network = dated(table_of(rows, form))
    assert values(network.demand["Shop"]) == sorted(set(whole))
    assert said(network, "the week of 2020-12-14 and the week of 2021-01-25")
    assert network.calendar.first_day == date(2021, 1, 25)


def test_a_week_starts_on_the_weekday_of_first_day(dated):
    rows = zip(days_from(date(2024, 1, 3), 14), [1] * 7 + [2] * 7, strict=True)
    assert values(dated(table_of(rows), "every: week\nfirst_day: 2027-01-06").demand["Shop"]) == [7, 14]


def test_hours_are_summed_by_day(dated):
    table = "Date,Time,Shop\n" + "".join(f"2024-01-0{day},{hour}:00,{day}\n" for day in (1, 2) for hour in range(24))
    assert values(dated(table, "every: day").demand["Shop"]) == [24, 48]


@pytest.mark.parametrize(
    "table, every, first_day",
    [
        ("Year,Week,Shop\n2020,52,1\n2020,53,2\n2021,1,3\n", "week", date(2021, 1, 11)),
        ("Week,Shop\n2020-W52,1\n2020-W53,2\n2021-W01,3\n", "week", date(2021, 1, 11)),
        ("Week,Shop\n2021-01,1\n2021-02,2\n2021-03,3\n", "week", date(2021, 1, 25)),
        ("Month,Shop\n2021-01,1\n2021-02,2\n2021-03,3\n", "month", date(2021, 4, 1)),
        ("Month,Shop\n01/2021,1\n02/2021,2\n03/2021,3\n", "month", date(2021, 4, 1)),
        ("Year,Month,Shop\n2020,Nov,1\n2020,Dec,2\n2021,Jan,3\n", "month", date(2021, 2, 1)),
        ("Year,Month,Day,Shop\n2024,2,28,1\n2024,2,29,2\n2024,3,1,3\n", "day", date(2024, 3, 2)),
        ("Year,Week,Store,Units\n2021,1,Shop,1\n2021,2,Shop,2\n2021,3,Shop,3\n", "week", date(2021, 1, 25)),
    ],
)
def test_numbered_weeks_and_months_are_dates(dated, table, every, first_day):
    network = dated(table, f"every: {every}")
    assert values(network.demand["Shop"]) == [1, 2, 3]
    assert network.calendar.first_day == first_day
    assert not said(network, "nothing uses") and not said(network, "ignored") and not said(network, "no row")


def test_the_order_of_day_and_month_is_never_guessed(dated):
    table = "Date,Shop\n01/02/2024,1\n01/03/2024,2\n"
    with pytest.raises(netbound.InputError, match=r"past\.csv:2: .*the day or the month first.*day_first"):
        dated(table, "every: month")
    assert values(dated(table, "every: month", "day_first: true").demand["Shop"]) == [1, 2]
    assert dated(table, "every: month", "day_first: false").demand["Shop"] == 3


WEEKS = "Date,Shop\n2024-01-01,1\n2024-01-08,2\n"


@pytest.mark.parametrize(
    "table, keys, options, cause",
    [
        ("Date,Shop\n13/01/2024,1\n01/14/2024,2\n", "every: day", "", "csv:3: .*has the day first, but"),
        ("Date,Shop\n2023-02-28,1\n2023-02-29,2\n", "every: day", "", "csv:3: '2023-02-29' is not a date"),
        ("Date,Shop\n2023-02-28,1\nsoon,2\n", "every: day", "", "csv:3: 'soon' is not a date"),
        ("Date,Shop\n2023-02-28,1\n,2\n", "every: day", "", "csv:3: this row has no date"),
        ("Year,Week,Shop\n2021,52,1\n2021,53,2\n", "every: week", "", "csv:3: .*2021 has the ISO weeks 1 to 52"),
        (WEEKS + "2024-01-08,2\n", "every: week", "", "csv:4: an earlier row has the same date"),
        (WEEKS, "every: day", "", "7 or more days apart"),
        (WEEKS, "every: fortnight", "", "every must be day, week or month"),
        (WEEKS, "first_day: 2027-01-04", "", "needs `every`"),
        (WEEKS, "every: week\nfirst_day: 03/04/2027", "", "first_day: .*the day or the month first"),
        (WEEKS, "every: month\nfirst_day: 2027-01-04", "", "the first of a month"),
        (WEEKS, "periods: 2", "seasonal: true", "needs the length of a period"),
        (WEEKS, "every: week", "seasonal: true", "needs `periods`"),
        (WEEKS, "every: week\nperiods: 30", "seasonal: true", "0 weeks near the time of year of 2024-02-26"),
        (WEEKS, "every: week\nperiods: 3", "states: 3", "2 weeks, too few for 3 states"),
        (WEEKS, "every: week\nperiods: 3\nstates: {a: a}", "states: 2", "both fitted .* and written out"),
        ("Label,Shop\na,1\nb,2\n", "every: week\nperiods: 2", "states: 2", "it has no dates"),
        ("Date,Depot,probability\n2024-01-01,1,0.5\n2024-01-08,2,0.5\n", "every: week", "", "have probabilities"),
    ],
)
def test_faults(dated, table, keys, options, cause):
    with pytest.raises(netbound.InputError, match=cause):
        dated(table, keys, options)


def test_a_week_without_orders_counts_as_none(dated):
    table = "Date,Customer,Quantity\n2024-01-02,Shop,1\n2024-01-02,Shop,2\n2024-01-18,Shop,5\n"
    assert values(dated(table, options="orders: true").demand["Shop"]) == [0, 3, 5]


def test_a_week_with_days_missing_gets_a_warning(dated):
    days = [day for day in days_from(date(2024, 1, 1), 35) if day != date(2024, 1, 17)]
    (warning,) = said(dated(table_of((day, 1) for day in days)), "perhaps too low")
    assert warning.is_warning and "2024-01-15" in warning


def test_days_beside_weekly_capacities_get_a_warning_and_keep_their_value(write, read):
    write(table_of((day, day.day % 2) for day in days_from(date(2024, 1, 1), 14)), "past.csv")
    write("From,To,Cost,Pallets per week\nOut,Shop,1,9\n", "lanes.csv")
    instance = "outside: Out\nhistory: past.csv\nlinks: {file: lanes.csv, columns: {capacity: Pallets per week}}\n"
    daily = read(instance)
    assert values(daily.demand["Shop"]) == [0, 1]
    (warning,) = said(daily, "'Pallets per week' is for a week")
    assert warning.is_warning and "every: week" in warning.advice
    assert not said(read(instance + "every: week"), "is for a week")


def test_files_make_one_table_of_the_periods_that_they_share(write, read):
    write(table_of((day, day.day) for day in days_from(date(2024, 1, 1), 21)), "days.csv")
    write("Week,Plant\n2024-W02,5\n2024-W03,6\n2024-W04,7\n", "weeks.csv")
    network = read(
        "every: week\nhistory: [days.csv, weeks.csv]\nshortage_cost: 1\nlinks: [{from: Plant, to: Shop, cost: 0}]"
    )
    assert (values(network.supply["Plant"]), values(network.demand["Shop"])) == ([5, 6], [77, 126])
    assert network.scenarios == 2 and said(network, "only the 2 weeks")


def months(years):
    return "Year,Month,Shop\n" + "".join(f"{2000 + y},{m},{100 * m + y}\n" for y in range(years) for m in range(1, 13))


def test_each_period_draws_from_its_own_month(dated):
    network = dated(months(10), "every: month\nperiods: 15\nfirst_day: 2027-11-01", "seasonal: true")
    for period, month in [(1, 11), (2, 12), (3, 1), (15, 1)]:
        assert values(network.demand[f"Shop@{period}"]) == [100 * month + year for year in range(10)]
    assert [episode.first_day for episode in network.past.episodes] == [date(2000 + y, 11, 1) for y in range(8)]
    assert not said(network, "years are few")


def test_neighbours_join_in_where_years_are_few(dated):
    network = dated(months(4), "every: month\nperiods: 3", "seasonal: true")
    assert {value // 100 for value in values(network.demand["Shop@3"])} == {2, 3, 4}
    assert said(network, "the 1 month on either side")


@pytest.mark.parametrize("has_week_53", [True, False])
def test_seasonal_weeks_match_by_their_number(dated, has_week_53):
    weeks = [day.isocalendar() for day in days_from(date(2007, 1, 1), 678, step=7)]
    table = "Year,Week,Shop\n" + "".join(f"{y},{w},{w}\n" for y, w, _ in weeks if has_week_53 or w < 53)
    network = dated(table, "every: week\nperiods: 60\nfirst_day: 2027-01-04", "seasonal: true")
    assert [network.demand[f"Shop@{period}"] for period in range(1, 53)] == list(range(1, 53))
    assert values(network.demand["Shop@53"]) == ([1, 53] if has_week_53 else [1])
    assert len(network.past.episodes) == 12


def test_a_column_is_seasonal_wherever_it_is_named(write, read):
    write(months(10).replace("Shop", "price"), "past.csv")
    network = read(
        "every: month\nperiods: 2\nhistory: {file: past.csv, seasonal: true}\noutside: Out\ndemand: {Shop: 1}\n"
        "links: [{from: Out, to: Shop, cost: 2 * price + 1}]"
    )
    assert netbound.estimate(network, samples=1000, seed=0).mean == pytest.approx(2 * (104.5 + 204.5) + 2, abs=1)


def test_a_seasonal_network_is_written_faithfully(dated, read):
    network = dated(months(10), "every: month\nperiods: 3", "seasonal: true")
    again = read(to_yaml(network))
    assert again.calendar == network.calendar
    assert list(map(outcomes_of, again.demand.values())) == list(map(outcomes_of, network.demand.values()))
