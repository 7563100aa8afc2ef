"""Units, however people spell them."""

import re

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}
PREFIXES = {"": "V", "m": "mV", "milli": "mV", "u": "uV", "micro": "uV", "mc": "uV", "n": "nV"}
SECONDS = {
    r"s|secs?|se[ck][ou]nd(s|en|es)?": 1.0,
    r"ms|msecs?|millis(e[ck][ou]nd(s|en|es)?)?": 1e-3,
    r"(u|[^\x00-\x7f]{1,2})s|usecs?|micros(econds?)?": 1e-6,
    r"ns|nanos(econds?)?": 1e-9,
    r"mins?|minute[sn]?": 60.0,
    r"h|hours?": 3600.0,
}
PER_MINUTE = re.compile(r"[bs]pm|(1|b|beats) ?(/|per) ?min(ute)?", re.I)
UNCALIBRATED = re.compile(r"|[-?]|nu|n/?a|a\.?u\.?|ad[cu].*|lsb|counts?|raw|none|unknown", re.I)
SAMPLES = re.compile(r"samples?|[\d.]+ ?sec$", re.I)
CLOCK = re.compile(r"h+:m+|(h+:)?m+:s+.*", re.I)
OTHER = re.compile(
    r"m?g|%|mm ?hg|cm ?h2o|k?pa|nd|hz|k?ohms?|°c|deg.*|dps|(m|m?l|rad|°)/.*|.*siemens?", re.I
)


def voltage_unit(text: str) -> str | None:
    """V, mV, uV or nV; None for anything else."""
    spelt = re.fullmatch(r"(.{0,5}?) ?v(?:olts?)?", text.strip(), re.I)
    if not spelt:
        return None
    # Each code page has its own micro sign, which a writer of ASCII turns into a mark.
    prefix = spelt[1].lower()
    return "uV" if re.fullmatch(r"[?._]+|[^\x00-\x7f]+", prefix) else PREFIXES.get(prefix)


def may_be_voltage(unit: str) -> bool:
    return bool(voltage_unit(unit) or UNCALIBRATED.fullmatch(unit))


def seconds_in(unit: str) -> float | None:
    """None for what is no unit of time."""
    fitting = (value for spelt, value in SECONDS.items() if re.fullmatch(spelt, unit.strip(), re.I))
    return next(fitting, None)


def is_unit(text: str) -> bool:
    is_other = any(each.fullmatch(text) for each in (PER_MINUTE, SAMPLES, CLOCK, OTHER))
    return bool(text and (may_be_voltage(text) or seconds_in(text) or is_other))


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in "Lead 1 (mV)", "RR [ms]", "time/s" or "time_s"."""
    apart = re.fullmatch(r"(.*?) ?(?:[(\[] ?(?:in )?(.*?) ?[)\]]|(?:/|, | in ) ?(\S+))", heading)
    if apart and is_unit(unit := apart[2] or apart[3] or ""):
        return apart[1], unit
    # A lone letter after a blank, as in "Patient V", is no unit, and nor is the "min" of "5 min".
    found = re.search(r"(?:^|[_.]|(?<!\d) (?=\S\S))([^_. ]+)$", heading)
    ending = found[1] if found else ""
    meant = voltage_unit(ending) or seconds_in(ending) or PER_MINUTE.fullmatch(ending)
    return heading, ending if meant else ""
