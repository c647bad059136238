"""Words that change what a table's heading means, in English, German and Russian. A file that has one is refused
until the study says how to read it."""

from crankopt.models.declarations import Qualifier

_STEADY = Qualifier(
    r"mean|average|avg|static|steady|constant|dc|nominal|rated|order 0(?! \d)|mittel\w*|mittler\w*|statisch\w*|nenn\w+"
    r"|средн\w+|статическ\w+|постоянн\w+|номинальн\w+",
    "a mean or a steady value",
)
_NO_READING = Qualifier(
    r"limit|allowable|allowed|permissible|available|capacity|error|deviation|std|tolerance|offset|tare"
    r"|zulässig\w*|grenz\w+|abweichung|допустим\w+|допускаем\w+|предел\w*|погрешность|отклонение",
    "a limit or a deviation",
)
_RMS = r"rms|r m s|eff|effective|effektiv\w*|скз|действующ\w+|среднеквадрат\w+"
_PEAK_TO_PEAK = (
    r"p p|pp|p2p|ptp|pkpk|(?:peak|pk) (?:to )?(?:peak|pk)|range|double"
    r"|spitze spitze|schwingbreite|размах|двойн\w+"
)
_EXTREME = r"max|maximum|min|minimum|maximal\w*|minimal\w*|макс\w*|минимальн\w+"

# Of a force or a torque that is wanted instant by instant.
OF_INSTANT = (Qualifier(f"{_RMS}|{_PEAK_TO_PEAK}", "the size of a vibration"), _STEADY, _NO_READING)

# The factors are those of a sine wave.
OF_AMPLITUDE = (
    Qualifier(_RMS, "an RMS value", scale=1.41421356),
    Qualifier(_PEAK_TO_PEAK, "a peak-to-peak value", scale=0.5),
    _STEADY,
    _NO_READING,
    Qualifier(rf"(?<!amplitude )(?:{_EXTREME})(?! amplitude)", "an extreme that includes the mean"),
    Qualifier(r"brake|friction|drag|load|full load|output|reib\w+|last\w+|трения", "a steady torque"),
)

OF_UPWARD_FORCE = (
    Qualifier(r"down|downwards?|abwärts|вниз", "counted downward", scale=-1),
    Qualifier(r"magnitude|resultant|abs|absolute|radial|tangential|lateral|betrag|модуль", "another component"),
    *OF_INSTANT,
)

OF_FORMING_FORCE = (
    Qualifier(
        r"blank ?holder|blank holding|holder|binder|bhf?|cushion|pad|stripper|stripping|ejector|ejection|clamp\w*"
        r"|counter\w*|friction|side|lateral|horizontal|left|right|front|rear|per \w+|preload"
        r"|niederhalte\w*|blechhalte\w*|\w*kissen\w*|abstreif\w*|gegenhalte\w*|reib\w+|links|rechts"
        r"|прижим\w*|подушк\w+|съ[её]м\w*|выталкива\w+|трения",
        "a part of the load or another force",
    ),
    Qualifier(_EXTREME, "an extreme"),
    *OF_INSTANT,
)

# A heading that names bottom dead centre says where it counts from, whatever else it says.
_NOT_FROM_BOTTOM = r"^(?!.*\b(?:bdc|bottom dead|ut|нмт)\b).*\b"
OF_HEIGHT = (
    Qualifier(
        rf"{_NOT_FROM_BOTTOM}(?:tdc|top|ot|вмт)",
        "a travel that counts from the top",
        instead="travel",
        also="and set load_end_height to the stroke less the last row's travel.",
    ),
    Qualifier(
        rf"{_NOT_FROM_BOTTOM}(?:travel|extension|stroke|displacement|disp|displ|position|pos|crosshead|penetration"
        r"|depth|deflection|deformation|elongation|compression|reduction|distance|path|lvdt|^s|^x|contact|cup"
        r"|\w*weg|\w*hub|\w*tiefe|verformung|verlängerung|dehnung"
        r"|ход\w*|перемещение|путь|положение|глубина|деформация|удлинение|осадка)",
        "a travel that counts from first contact",
        instead="travel",
    ),
    Qualifier(
        r"specimen|sample|billet|shut|die height|thickness|width|diameter|образца|заготовки|толщина", "a part's size"
    ),
)

OF_CRANK_ANGLE = (
    Qualifier(r"bdc|bbdc|btdc|before|bottom|ut|vor|нмт|до", "counted backward or from the bottom"),
    Qualifier(r"cam|camshaft|motor|flywheel|rod|rocker|phase|bend\w*|фаза", "the angle of something else"),
)

OF_MOTION = (
    Qualifier(r"error|deviation|tolerance|abweichung|погрешность|отклонение|допуск", "a deviation"),
    Qualifier("z", "a third coordinate"),
)

OF_SPEED = (Qualifier(r"frequency|freq|^f|\w*frequenz|частота(?! вращения)", "the frequency of the vibration"),)

OF_TIME = (Qualifier(r"duration|interval|increment|step|delta|dt|period|dauer|длительность|шаг", "a length of time"),)


def of_another_order(order: float) -> Qualifier:
    """`Order 2` or `0.5th order`, unless that is this one. A heading's decimal mark has become a space."""
    own, word = f"{order:g}".replace(".", " ") + ("0*" if order % 1 else "(?: 0+)?"), "(?:order|ordnung|порядок)"
    ending = "(?:st|nd|rd|th)?"
    after = rf"{word} ?(?!{own}(?! ?\d))\d+"
    before = rf"(?<!\d )(?!{own}{ending} {word})\d+(?: \d+)?{ending} {word}(?! ?\d)"
    return Qualifier(f"{after}|{before}", f"of another order than {order:g}")
