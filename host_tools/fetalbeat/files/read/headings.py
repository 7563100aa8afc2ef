"""What the words of a heading, or of a cell, say."""

import re
from functools import lru_cache

ROLES = (  # the first that fits a heading decides
    ("time", r"time|^t$|^t [a-z]+$|elapsed|zeit|temps|tiempo|tijd|czas|heure|^(sec|ms$|millis)"),
    ("quality", r"quality|\bsqi\b"),
    ("other", r"resp|breath|\batem|hr baseline|^baseline|^hrv|butter|docfilt"),
    ("interval", r"\b[fm]?(r ?r|nn|ibi)i?s?(\b|\d|ms|int)|(?<!sample )interval"),
    (
        "rate",
        r"\b[fm]?(hr|hf)\d?(\b|bpm)|heart ?rate|herzfreq|^(bpm|fc[fm]|rc[fm])|\bpulse?\b|^pr$",
    ),
    ("envelope", r"^ehg envelope$"),
    ("toco", r"to[ck]o|\b(uc|ua|iup)\d*\b|contraction|wehe|uterine (act|press)"),
    (
        "sensor",
        r"accel|gyro|marker|status|trigger|event|annot|sp ?o2|pleth|temp|batt|\bother|analog"
        r"|digital|not used|comment|label|\bpress|druck|finapres|imped"
        r"|\b(notes?|aux|acc[xyz]?|f?qrs|[ani]*bp|art|cvp|ppg|bvp|eda|gsr|eog|co2|sync|ttl)\d*\b",
    ),
    ("abdominal", r"abd|\ba ?ecg|belly|bauch|ventre"),
    ("uterine", r"\behg"),
    (
        "sensor",  # by words that a lead's heading may hold as well
        r"^(?!.*e[ckxe]g).*(magnet|beschleun|motion|movement|[sd][yi]a?stol|gestation|\b(age|weight"
        r"|height|bmi|weeks?|imu|gyr|mag|acl|quat|roll|pitch|yaw|steps|rssi|lux)[xyz]?\d*\b)",
    ),
    (
        "elsewhere",
        r"direct|scalp|\bfse\b|\bd ?f?ecg|thora|chest|brust|precord|limb|\bm ?e[ck]g"
        r"|e[ck]g m$|matern|mother|mutter|\bm(at|[ou]m)\b",
    ),
    ("lead", r"e[ckxe]g|^(lead|ch|channel|kanal|a) ?\d"),
)
COUNTER = r"index|sample|seq|packet|frame|number|^(#|n|nr|no|id|idx|row|beat|count(er)?|unnamed.*)$"
DATE = r"^(date|datum|fecha)$"
POSITION = r"sample|index|idx|\blocs?\b|location|\bpos|frame"
KEY = r"^(signal|channel|ch|lead|sensor|variable|parameter|type|kind)( (id|no|number))?$"
WHOSE = r"^(|source|heart|who|whose|origin|label|class|(beat |qrs )?type|kind|signal|channel)$"
SEX = r"\bsexe?o?\b|gender|geschlecht|geslacht"
AXIS = r"^[xyz]\b|[xyz](?=( axis)? ?\d*$)"
SAMPLING = r"^(fs|sr|srate|sfreq|sampl(e|ing) ?(rate|freq(uency)?))( hz)?$"

FETUS = r"f[oöœ]?et(?:aa?l|us)\w*|\bfo?et\b|baby"
MOTHER = r"matern\w*|mother'?s?|mutter|\bm(?:at|[ou]m)\b"
QUANTITY = r"hr|hf|rr|qrs"
HEARTS = (  # the fetus's and the mother's patterns, from the strongest clue to the weakest
    (rf"\bf ?({QUANTITY})|\b[fr]cf", rf"\bm ?({QUANTITY})|\b[fr]cm"),
    tuple(rf"({who}) ?({QUANTITY}|heart|puls|bpm|ibi|nn|interval)" for who in (FETUS, MOTHER)),
    (FETUS, MOTHER),
    (r"\bf$", r"\bm$|puls|sp ?o2|^pr$"),
)
ASIDE = (  # names where or with what a heart was measured, and not the heart
    rf"({MOTHER}) (abd|belly|remov|cancel|subtr|suppr|supine|sitting|lying|standing|id\b)"
    rf"|(without|no|minus) ({MOTHER})|({FETUS}) monitor"
)
HEART_ALONE = (
    rf"^({FETUS}|{MOTHER}|[fm]) ?({QUANTITY}|e[ck]g|heart|beat|rate|r|r ?peak|[ab]|\d)?s?$"
)


def says(name: str, pattern: str) -> bool:
    return any(re.search(pattern, spelling) for spelling in spellings(name))


@lru_cache(1024)
def spellings(name: str) -> tuple[str, ...]:
    """The words of a heading in lower case, be they joined as Fetal_HR or as FetalHR."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    return tuple(re.sub(r"[\s_.-]+", " ", each.lower()).strip() for each in (name, apart))


def role_in(name: str) -> str:
    return next((role for role, pattern in ROLES if says(name, pattern)), "unknown")


def heart_in(name: str, *, is_plain: bool = False) -> str:
    """The heart of the strongest clue, and of two such the first. A hint is not `is_plain`."""
    for patterns in HEARTS[: -1 if is_plain else None]:
        found = [
            (match.start(), heart)
            for heart, pattern in zip(("fetal", "maternal"), patterns, strict=True)
            for spelling in spellings(name)
            if (match := re.search(pattern, re.sub(ASIDE, "", spelling)))
        ]
        if found:
            return min(found)[1]
    return ""
