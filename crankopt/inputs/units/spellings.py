"""How engineers spell units, where pint would not know the word or would take it for something else.

Each word has one or more readings: a product of pint units, with `/` before a divisor. The kind of quantity
chooses among them.
"""

CURRENCIES = ("EUR", "USD", "GBP", "RUB", "KZT", "CNY", "CHF", "JPY", "INR")

# The readings, with | between rivals and the likelier first, and the words that have them.
_GROUPS = {
    "revolution": "rev revs r U об оборот оборотов ход ходов stroke strokes",
    "revolution /minute": "rpm spm cpm",
    "revolution /second": "rps",
    "N m": "Nm Нм",
    "kN m": "kNm кНм",
    "MN m": "MNm МНм",
    "N mm": "Nmm Нмм",
    "N cm": "Ncm",
    "N m s": "Nms Нмс",
    "kg m": "kgm кгм",
    "kg cm": "kgcm кгсм",
    "kg mm": "kgmm кгмм",
    "g cm": "gcm",
    "g mm": "gmm",
    "kgf m": "kgfm",
    "lbf ft": "lbfft ftlbf",
    "lbf inch": "lbfin inlbf",
    "lb ft|lbf ft": "lbft ftlb ftlbs",
    "lb inch|lbf inch": "lbin inlb inlbs",
    "oz inch|ozf inch": "ozin",
    "lb|lbf": "lb lbs pound pounds фунт",
    "oz|ozf": "oz",
    "lb": "lbm",
    "g|standard_gravity": "g",
    "standard_gravity": "G gn",
    "inch": 'in " дюйм дюйма дюймов',
    "thou": "mil mils",
    "degree": "° deg degs град гр градус градуса градусов",
    "percent": "%",
    "m": "м",
    "mm": "мм Mm",
    "cm": "см",
    "um": "мкм",
    "kg": "кг kgs",
    "g": "г",
    "tonne": "т",
    "N": "Н",
    "kN": "кН",
    "MN": "МН",
    "daN": "даН",
    "kgf": "кгс kp",
    "force_metric_ton": "tf тс",
    "s": "с сек",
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
    "metric_horsepower": "PS лс",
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
    word.lower(): readings for word, readings in READINGS.items() if word not in ("MNm", "МНм", "МН", "G")
}

# Words that are refused, with what they could mean: the rivals are of one kind, so nothing can choose between them.
_TONS = 'a metric tonne (1000 kg; write "t", or "tf" for a force) or a US ton (907 kg; write "short_ton", or "kip")'
AMBIGUOUS = {
    **dict.fromkeys(("ton", "tons", "tonf", "ton_force", "force_ton"), _TONS),
    "grad": 'a degree (write "deg") or a hundredth of a right angle (write "gon")',
}
