"""Dates and times as people spell them."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base.words import quoted
from .vocabulary import fold, plain

Times: TypeAlias = NDArray[np.datetime64]

Form: TypeAlias = Literal[
    "unambiguous", "dmy", "mdy", "ymd", "years", "fractions of years", "yyyymm", "yyyymmdd",
    "yyyymmddhh", "yyyymmddhhmm", "yyyymmddhhmmss", "serials", "MATLAB day numbers", "unix",
    "count",
]  # fmt: skip
Place: TypeAlias = Callable[[int], str]

_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M\b)?"
    r" ?(?:(?:UTC|GMT)?([-+])(\d\d):?(\d\d)?|(Z|[A-Z]{2,4}))?(?: [A-Z]\w+/\w+)?$",
    re.I,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.I)
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?", re.A)
_EASTERN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", re.A)
_COMPACT = re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:\.0+)?", re.A)
_PACKED = re.compile(r"(\d{8})[ T](\d\d)(\d\d)(\d\d)?", re.A)
_PERIOD = re.compile(r"([12]\d{3})(?:[-/M](\d\d?)|[- ]?Q([1-4]))|(\d\d?)/([12]\d{3})", re.A)
_TOKEN = re.compile(r"([0-9]+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_ISO = re.compile(r"(?:1[7-9]|2[01])\d\d-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.A)
_DECIMAL = re.compile(r"-?\d*\.\d+")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
SPELLED = frozenset(("unambiguous", *_ORDERS))
IN_WORDS = {
    **_ORDERS,
    "yyyymm": "as yyyymm, each as the first day of its month",
    "serials": "as spreadsheet serial numbers, counted from 1899-12-30",
    "unix": "as Unix times",
}
# The first of the hundred years that two digits stand for: as a rule, and in a long history.
CENTURY, OLD_CENTURY = 1950, 1928
_SERIAL_ZERO = np.datetime64("1899-12-30", "us")


class Stamps(NamedTuple):
    """Times on the file's own clock, and in UTC where it gives offsets; and their spelling."""

    local: Times
    utc: Times | None = None
    form: Form = "unambiguous"
    century: int = CENTURY


class DateError(ValueError):
    """The cell at `position` is no date."""

    def __init__(self, text: str, position: int, place: Place, reading: str = "") -> None:
        super().__init__(f"cannot read {quoted(text)} in {place(position)} as a date{reading}")
        self.position = position


class _Day(NamedTuple):
    numbers: tuple[int, int, int]  # as written
    orders: tuple[str, ...]  # the orders that the spelling allows


def _day(text: str) -> _Day | None:
    if match := _NUMERIC.fullmatch(text):
        first, _, second, third = match.groups()
        numbers = (int(first), int(second), int(third))
        if len(first) == 4:
            return _Day(numbers, ("ymd",))
        if len(third) == 1:
            return None
        return _Day(numbers, ("dmy", "mdy") if len(third) == 4 else ("dmy", "mdy", "ymd"))
    if match := _COMPACT.fullmatch(text) or _EASTERN.fullmatch(text):
        return _Day((int(match[1]), int(match[2]), int(match[3])), ("ymd",))
    if match := _PERIOD.fullmatch(text):
        month = 3 * int(match[3]) - 2 if match[3] else int(match[2] or match[4])
        return _Day((int(match[1] or match[5]), month, 1), ("ymd",))
    return _named_day(text) if re.search(r"[^\W\d]{3}", text) else None


def _named_day(text: str) -> _Day | None:
    tokens = [token for token in _TOKEN.findall(_WEEKDAY.sub("", text)) if token[1] != "de"]
    words = [fold(word) for _, word in tokens if word]
    digits = [digits for digits, _ in tokens if digits]
    if len(words) != 1 or words[0] not in _MONTHS or not 1 <= len(digits) <= 2:
        return None
    month = _MONTHS[words[0]]
    if len(digits) == 1:
        return _Day((int(digits[0]), month, 1), ("ymd",)) if len(digits[0]) == 4 else None
    first, last = map(int, digits)
    if len(digits[0]) == 4:
        return _Day((first, month, last), ("ymd",))
    either = len(digits[1]) == 2 and bool(tokens[1][1])  # 01-Feb-03
    return _Day((first, month, last), ("dmy", "ymd") if either else ("dmy",))


def _split(text: str) -> tuple[_Day | None, re.Match[str] | None]:
    text = plain(text)
    if packed := _PACKED.fullmatch(text):
        text = f"{packed[1]} {':'.join(filter(None, packed.groups()[1:]))}"
    clock = _CLOCK.search(text) if ":" in text else None
    return _day(text[: clock.start()] if clock else text), clock


def is_date(text: str) -> bool:
    """Say whether a cell is spelled like a date. Serial numbers are not."""
    if not 6 <= len(text) <= 60:
        return False
    if _DECIMAL.fullmatch(text):
        return text[-1] == "0" and bool(_COMPACT.fullmatch(text))
    return _split(text)[0] is not None


def all_iso(texts: Sequence[str]) -> bool:
    """Say whether every cell is an ISO date or time with no zone, which NumPy reads at once."""
    return all(map(_ISO.fullmatch, texts))


def counts_time(values: NDArray[np.float64]) -> bool:
    """Say whether numbers under no telling header run like years, serials, months or Unix times."""
    steps = np.diff(values)
    if len(values) < 3 or (values % 1).any() or not ((steps > 0).all() or (steps < 0).all()):
        return False
    low, high = values.min(), values.max()
    days = (low > 20_000 and high < 60_000) or (low > 714_000 and high < 754_000)
    serials = days and np.abs(steps).max() <= 31
    years = low >= 1800 and high <= 2100 and np.abs(steps).max() == 1
    return bool(serials or years or _are_months(values) or (low > 3e8 and not (values % 60).any()))


def _are_months(values: NDArray[np.float64]) -> bool:
    months = values % 100
    return bool(((values > 180000) & (values < 220000) & np.isin(months, range(1, 13))).all())


def read_dates(texts: Sequence[str], date_order: str | None, place: Place) -> Stamps:
    """Work out how the distinct cells of a column, in the order of the file, spell their dates."""
    if (stamps := _from_iso(texts)) is not None:
        return stamps
    if not _are_spelled(texts):
        return _from_numbers(texts, place)
    days, clocks = _days_and_clocks(texts, place)
    return _with_clocks(_choose_order(days, texts, date_order, place), clocks, texts, place)


def read_dates_as(
    texts: Sequence[str], forms: Sequence[Form], century: int, place: Place
) -> Stamps:
    """Read the distinct cells of a column that must have one of the given forms."""
    stamps = _from_iso(texts) or (None if _are_spelled(texts) else _from_numbers(texts, place))
    if stamps is None:
        days, clocks = _days_and_clocks(texts, place)
        order: Form = next((form for form in forms if form in _ORDERS), "unambiguous")
        unclear = [at for at, day in enumerate(days) if len(day.orders) > 1]
        for at in unclear:
            if order not in days[at].orders and (order != "mdy" or "mdy" in days[at].orders):
                raise _other_form(texts[at], place(at), forms)
        if isinstance(dates := _in_order(days, order, century), int):
            raise DateError(texts[dates], dates, place, f", {_ORDERS.get(order, order)}")
        stamps = Stamps(dates, None, order if unclear else "unambiguous", century)
        stamps = _with_clocks(stamps, clocks, texts, place)
    if stamps.form not in forms and not (stamps.form == "unambiguous" and "ymd" in forms):
        raise _other_form(texts[0], place(0), forms)
    return stamps


def _other_form(text: str, where: str, forms: Sequence[str]) -> ValueError:
    return ValueError(
        f"the date {quoted(text)} in {where} is not written as the layout says, "
        f"{' or '.join(map(repr, forms))}; edit its date_formats, or detect it again"
    )


def _from_iso(texts: Sequence[str]) -> Stamps | None:
    try:
        return Stamps(np.array(texts, dtype="datetime64[us]")) if all_iso(texts) else None
    except ValueError:
        return None  # the general path names the cell


def _are_spelled(texts: Sequence[str]) -> bool:
    return sum(map(is_date, texts[:50])) > len(texts[:50]) / 2


def _days_and_clocks(
    texts: Sequence[str], place: Place
) -> tuple[list[_Day], list[re.Match[str] | None]]:
    days, clocks = [], []
    for position, text in enumerate(texts):
        day, clock = _split(text)
        if day is None:
            raise DateError(text, position, place)
        days.append(day)
        clocks.append(clock)
    return days, clocks


def _with_clocks(
    days: Stamps, clocks: list[re.Match[str] | None], texts: Sequence[str], place: Place
) -> Stamps:
    if not any(clocks):
        return days
    seconds, offsets = np.array([_seconds(clock) for clock in clocks]).T
    if np.isnan(seconds).any():
        position = int(np.argmax(np.isnan(seconds)))
        raise DateError(texts[position], position, place)
    local = days.local + _duration(seconds)
    utc = None if np.isnan(offsets).any() else local - _duration(offsets)
    return days._replace(local=local, utc=utc)


def _duration(seconds: NDArray[np.float64]) -> NDArray[np.timedelta64]:
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def _seconds(clock: re.Match[str] | None) -> tuple[float, float]:
    """Return the time of day and the offset from UTC, each NaN if impossible or unknown."""
    if clock is None:
        return 0.0, np.nan
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 23) or minute > 59 or second >= 61:
        return np.nan, np.nan
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].upper() == "PM")
    offset = 0.0 if (clock[8] or "").upper() in ("Z", "UTC", "GMT") else np.nan
    if clock[5]:
        offset = (int(clock[6]) * 3600 + int(clock[7] or 0) * 60) * (-1 if clock[5] == "-" else 1)
    return hour * 3600 + minute * 60 + second, offset


def _century(days: Sequence[_Day], order: str) -> int:
    """Take the years 28 to 49 as 19xx, unless the other dates or the weekdays speak for 20xx."""
    if all(max(day.numbers) >= 100 for day in days):
        return CENTURY
    old, new = (_in_order(days, order, century) for century in (OLD_CENTURY, CENTURY))
    if isinstance(old, int) or isinstance(new, int) or np.array_equal(old, new):
        return CENTURY
    open_then, open_now = (np.is_busday(dates.astype("M8[D]")).mean() for dates in (old, new))
    weekdays = len(days) >= 10 and open_now == 1 and open_then < 0.9
    shorter = np.ptp(new.astype(float)) < np.ptp(old.astype(float)) / 2
    return CENTURY if weekdays or shorter else OLD_CENTURY


def _in_order(days: Sequence[_Day], order: str, century: int) -> Times | int:
    """Return the dates under one order, or the position of the first that is impossible."""
    ordinals = []
    for position, day in enumerate(days):
        own = order if order in day.orders else day.orders[0]
        year, month, number = (day.numbers[own.index(part)] for part in "ymd")
        if year < 100:
            year = century + (year - century) % 100
        if not 1678 <= year <= 2261:
            return position
        try:
            ordinals.append(datetime.date(year, month, number).toordinal())
        except (ValueError, OverflowError):
            return position
    since_1970 = np.array(ordinals) - datetime.date(1970, 1, 1).toordinal()
    return np.asarray(since_1970.astype("datetime64[D]"), dtype="datetime64[us]")


def _choose_order(
    days: Sequence[_Day], texts: Sequence[str], date_order: str | None, place: Place
) -> Stamps:
    example = next((i for i, day in enumerate(days) if len(day.orders) > 1), None)
    orders = days[example or 0].orders
    if example is not None and date_order in orders:
        orders = (date_order,)
    centuries = {order: _century(days, order) for order in orders}
    readings = {order: _in_order(days, order, centuries[order]) for order in orders}
    valid = {order: dates for order, dates in readings.items() if not isinstance(dates, int)}
    if not valid:
        position, order = max((at, order) for order, at in readings.items() if isinstance(at, int))
        reading = "" if example is None else f", {_ORDERS[order]}"
        raise DateError(texts[position], position, place, reading)
    if "ymd" in valid and len(valid) > 1:
        # Taking the day for a two-digit year makes neighbouring rows leap by years.
        paths = {
            order: np.abs(np.diff(dates)).astype(float).sum() for order, dates in valid.items()
        }
        year_first = paths.pop("ymd")
        if year_first > 5 * min(paths.values()):
            del valid["ymd"]
        elif 5 * year_first < min(paths.values()):
            valid = {"ymd": valid["ymd"]}
    order, dates = next(iter(valid.items()))
    if example is None:
        return Stamps(dates, century=centuries[order])
    if any((dates != other).any() for other in valid.values()):
        raise ValueError(
            f"dates such as {quoted(texts[example])} in {place(example)} could be "
            f"{' or '.join(_ORDERS[order] for order in valid)}, and no row tells; pass "
            + " or ".join(f"date_order={order!r}" for order in valid)
        )
    _check_steps(days, dates, texts, date_order, place)
    return Stamps(dates, None, cast(Form, order), centuries[order])


def _check_steps(
    days: Sequence[_Day], dates: Times, texts: Sequence[str], date_order: str | None, place: Place
) -> None:
    # A spreadsheet set to the other order converts the days up to 12, wrongly, and leaves the rest.
    steps = np.sign(np.diff(dates).astype(np.int64))
    mixed = len({day.orders for day in days}) > 1
    if mixed and date_order is None and (steps > 0).any() and (steps < 0).any():
        position = int(np.argmax(steps == (-1 if steps.sum() > 0 else 1))) + 1
        raise ValueError(
            f"the dates are spelled in two ways and are out of order at {quoted(texts[position])} "
            f"in {place(position)}, as when a spreadsheet has swapped day and month in some; "
            "export them again, or pass date_order= if they are right"
        )


def number_times(values: NDArray[np.float64]) -> tuple[str, Times] | None:
    """Read numbers as times, and name their form; or return None if they have no one form."""
    low, high = values.min(), values.max()
    if not 1800 <= low <= high < 4e18:
        return None
    whole = not (values % 1).any()
    if whole and high <= 2200:
        return "years", (values - 1970).astype("datetime64[Y]").astype("datetime64[us]")
    if high <= 2200:
        years, parts = np.divmod(values, 1)
        if np.isin((100 * parts).round(6), range(1, 13)).all():  # 1871.01, and 1871.1 for October
            return _from_digits((100 * values).round().astype(np.int64))
        starts = (years - 1970).astype("datetime64[Y]").astype("datetime64[us]")
        return "fractions of years", starts + _duration(np.floor(parts * 365 + 1e-3) * 86400)
    if low >= 3000 and high <= 80_000:
        return "serials", _SERIAL_ZERO + _duration(np.round(values * 86400))
    if low > 690_000 and high < 770_000:
        return "MATLAB day numbers", _SERIAL_ZERO + _duration(np.round((values - 693_960) * 86400))
    if whole and (found := _from_digits(values.astype(np.int64))) is not None:
        return found
    middle = float(np.median(values))
    scale = next((scale for scale in (1, 1e3, 1e6, 1e9) if 1e8 < middle / scale < 4e9), None)
    if scale is None or high > 4e9 * scale:
        return None
    return "unix", np.datetime64(0, "us") + _duration(values / scale)


def _from_digits(values: NDArray[np.int64]) -> tuple[str, Times] | None:
    """Read yyyymm, yyyymmdd and so on, down to seconds."""
    length = len(str(values[0]))
    if length not in (6, 8, 10, 12, 14):
        return None
    padded = values * 10 ** (14 - length) + 10**6 * (length == 6)
    year = padded // 10**10
    month, day, hour, minute, second = (padded // 10**power % 100 for power in (8, 6, 4, 2, 0))
    if not ((year >= 1700) & (year < 2200) & (month >= 1) & (month <= 12)).all():
        return None
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    if ((days.astype(months.dtype) != months) | (hour > 23) | (minute > 59) | (second > 59)).any():
        return None
    return "yyyymmddhhmmss"[:length], days + _duration(hour * 3600.0 + minute * 60 + second)


def _from_numbers(texts: Sequence[str], place: Place) -> Stamps:
    for position, text in enumerate(texts):
        if not re.fullmatch(r"\d{1,19}([.,]\d*)?(e\+?\d\d?)?", text, re.A | re.I):
            raise DateError(text, position, place)
    values = np.array([float(text.replace(",", ".")) for text in texts])
    found = number_times(values)
    if found is None:
        position = int(np.argmax(np.abs(values - np.median(values))))
        raise DateError(texts[position], position, place)
    form, times = found
    return Stamps(times, times if form == "unix" else None, cast(Form, form))


def in_zone(utc: Times, zone: str) -> Times:
    """Return what the clocks of a zone show at the given instants."""
    local = pd.DatetimeIndex(utc).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return local.to_numpy().astype("datetime64[us]")
