"""How engineers spell units, where pint would not know the word or would take it for something else.

Each word has one or more readings: a product of pint units, with `/` before a divisor. The kind of quantity
chooses among them.
"""

CURRENCIES = ("EUR", "USD", "GBP", "RUB", "KZT", "CNY", "CHF", "JPY", "INR")

# The readings, with | between rivals and the likelier first, and the words that have them.
_GROUPS = {
    "revolution": "rev revs r U tr giri Hub Hübe об оборот оборотов ход ходов stroke strokes",
    "revolution /minute": "rpm spm cpm vpm Upm",
    "kiloturn /minute": "krpm",
    "revolution /second": "rps",
    "N m": "Nm Нм",
    "kN m": "kNm кНм",
    "MN m": "MNm МНм",
    "mN m": "mNm",
    "daN m": "daNm",
    "kN m s": "kNms",
    "N mm": "Nmm Нмм",
    "N cm": "Ncm",
    "N m s": "Nms Нмс",
    "kg m|kgf m": "kgm кгм",
    "kg cm|kgf cm": "kgcm кгсм",
    "kg m s|kgf m s": "kgms",
    "kg cm s|kgf cm s": "kgcms",
    "kg mm": "kgmm кгмм",
    "g cm": "gcm",
    "g mm": "gmm",
    "kgf m": "kgfm kpm mkp",
    "kgf cm": "kgfcm kpcm",
    "kgf m s": "kgfms kpms",
    "kgf cm s": "kgfcms",
    "gf cm": "gfcm",
    "ozf inch": "ozfin",
    "lbf ft": "lbfft ftlbf",
    "lbf inch": "lbfin inlbf",
    "lb ft|lbf ft": "lbft ftlb ftlbs",
    "lb inch|lbf inch": "lbin inlb inlbs",
    "oz inch|ozf inch": "ozin inoz",
    "lb|lbf": "lb lbs pound pounds фунт",
    "oz|ozf": "oz",
    "lb": "lbm",
    "g|standard_gravity": "g",
    "standard_gravity": "G gn",
    "inch": 'in " дюйм дюйма дюймов',
    "thou": "mil mils",
    "degree": "° deg degs град гр градус градуса градусов",
    "percent": "%",
    "grade": "gon",
    "m": "м",
    "mm": "мм Mm",
    "cm": "см",
    "um": "мкм",
    "kg|kgf": "kg кг kgs",
    "g": "г",
    "tonne|force_metric_ton": "t т tonne tonnes metric_ton metric_tons",
    "short_ton|short_ton_force": "short_ton short_tons USt",
    "long_ton|long_ton_force": "long_ton long_tons",
    "N": "Н",
    "kN": "кН",
    "MN": "МН",
    "daN": "даН",
    "kgf": "кгс kp",
    "force_metric_ton": "tf тс Mp tonnef",
    "s": "с сек secs",
    "ms": "мс Ms",
    "minute": "мин",
    "hour": "ч h",
    "radian": "рад",
    "Hz": "Гц",
    "kHz": "кГц",
    "Pa": "Па",
    "kPa": "кПа",
    "MPa": "МПа",
    "GPa": "ГПа",
    "J": "Дж",
    "kJ": "кДж",
    "W": "Вт",
    "kW": "кВт",
    "metric_horsepower": "PS CV лс",
    "horsepower": "hp bhp",
    "EUR": "€",
    "USD": "$",
    "GBP": "£",
    "RUB": "₽ руб",
    "KZT": "₸ тг",
}
READINGS = {word: tuple(readings.split("|")) for readings, words in _GROUPS.items() for word in words.split()}

# Tried only when the word as written does not fit. Pairs such as mN and MN are left out: their case matters.
_PLAIN = "mm cm m ft inch kg N kN kgf lbf kip s ms min sec rad Hz kHz Pa kPa MPa GPa psi J kJ W kW degree degrees"
ANY_CASE: dict[str, tuple[str, ...]] = {word.lower(): (word,) for word in _PLAIN.split()} | {
    word.lower(): readings for word, readings in READINGS.items() if word not in ("MNm", "mNm", "МНм", "МН", "G", "Mp")
}

# Spellings of several words, or with points, as regular expressions; and the one word for each.
PHRASES = {
    r"(?i)\b(?:short|US|U\.S\.)[ -]tons?\b": "short_ton",
    r"(?i)\b(?:long|UK|imperial)[ -]tons?\b": "long_ton",
    r"(?i)\bmetric[ -]ton(?:ne)?s?\b": "tonne",
    r"(?i)\b(?:tonnes?|metric_ton)[ -]force\b": "tf",
    r"(?i)\b([rs])\.p\.m\b": r"\1pm",
    r"(?i)\bh\.p\b": "hp",
    r"л\. ?с": "лс",
    r"\b[Kk] (?=(?:N|Nm|W|J|Pa|Hz)\b)": "k",  # `K N` is no kelvin newton
    r"\b1000 ?(?:rpm|RPM)": "krpm",
    " per ": "/",
    "''": '"',
}

# Words that are refused, with what they could mean: the rivals are of one kind, so nothing can choose between them.
_TONS = {"t": "a metric tonne (1000 kg)", "short_ton": "a US ton (907 kg)"}
_TONS_OF_FORCE = {"tf": "the weight of a metric tonne (1000 kg)", "short_ton_force": "of a US ton (907 kg)"}
AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons"), _TONS),
    **dict.fromkeys(("tonf", "ton_force", "force_ton"), _TONS_OF_FORCE),
    "grad": {"deg": "a degree", "gon": "a hundredth of a right angle"},
}

# Catalogues give these in place of a moment of inertia, and in units that look like one.
FLYWHEEL_EFFECT = r"(?i)(?<![a-z])(?:[GP]D|W[RK]) ?\^?(?:2|sq\w*)(?!\d)"
FLYWHEEL_EFFECT_FIX = (
    'Give the moment of inertia J. From GD² in kgf·m² or kg·m², J = GD²/4 in "kg*m^2"; from GD² in N·m², J = GD²/39.2.'
    ' WR² or WK² in lb·ft² is J itself: write the same number with "lb*ft^2".'
)
