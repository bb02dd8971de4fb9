"""What the names of columns say. Names are matched in lower case, with only letters and digits kept."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import product

Pair = tuple[int, int]

_THING = "(?:node|vertex|vert|user|person|protein|gene|page|author|actor|station|stop|airport|city|point|n|v)"
_FILLER = f"(?:{_THING}|id|idx|index|name|label|no|num|code|key)"
_SOURCE = "source|src|from|origin|orig"
_TARGET = "target|tgt|trg|dst|dest|destination|to|sink"


def _either_side(words: str) -> re.Pattern[str]:
    return re.compile(f"{_FILLER}{{0,2}}(?:{words}){_FILLER}{{0,3}}")


_CERTAIN_PAIR = (_either_side(_SOURCE), _either_side(_TARGET))
_PAIRS = [
    _CERTAIN_PAIR,
    (re.compile(f"start{_FILLER}{{1,2}}"), re.compile(f"end{_FILLER}{{1,2}}")),
    (re.compile(f"{_FILLER}{{1,2}}[1aui](?:id)?"), re.compile(f"{_FILLER}{{1,2}}[2bvj](?:id)?")),
    *(
        (_either_side(first), _either_side(second))
        for first, second in [
            ("u", "v"),
            ("i", "j"),
            ("head", "tail"),
            ("subject", "object"),
            ("sender", "receiver|recipient"),
            ("parent", "child"),
            ("follower", "followee|followed"),
            ("citing", "cited"),
            ("row", "col|column"),
        ]
    ),
]
# Words that tell the first end from the second, where two names differ in nothing else.
_SIDES = (
    re.compile(
        f"{_SOURCE}|start|begin|f|von|quelle|van|de|da|desde|origen|origem|origine|départ|fra|från|od|от|откуда|起点"
    ),
    re.compile(
        f"{_TARGET}|end|t|nach|ziel|ende|naar|vers|à|para|hasta|destino|destinazione|arrivée|cible|til|till|do|до"
        "|куда|终点|終点"
    ),
)
_GLUED = re.compile(f"({_SOURCE}|start|{_TARGET}|end)(.+)")
_TYPICAL = re.compile(
    f"(?:{_FILLER}|{_SOURCE}|{_TARGET}|start|end|friend|neighbou?r|follower|item|first|second|left|right"
    "|col|column){1,3}[012ab]?"
)
_UNIT = "(?:in)?(?:m|km|mi|miles|met(?:er|re)s|kilomet(?:er|re)s|s|sec|seconds|min|minutes|h|hours|ms)"
_WEIGHT_NAMES = [
    re.compile(f"(?:edge)?weights?(?:{_UNIT})?"),
    re.compile(f"(?:edge)?(?:w|wt|length|len|distance|dist|cost|value|duration|traveltime)(?:{_UNIT})?"),
    re.compile("km|miles|met(?:er|re)s|kilomet(?:er|re)s|seconds|minutes|hours"),
]
_WEIGHT_WORDS = re.compile(
    "weights?|length|leng|distance|dist|cost|duration|km|miles|met(?:er|re)s|minutes"
    "|gewicht|länge|laenge|entfernung|poids|longueur|peso|distancia|distanza|lunghezza|lengte|afstand"
)
_NEVER_AN_END = re.compile(
    r"|unnamed\d*|index|indexlevel\d|(?:row|object|su|f|g)id|(?:edge|link)(?:id|no)?|timestamp|time|date|year|type"
)
_AMOUNTS = re.compile("time|rating|score|count|amount|quantity")
_NEVER_A_WEIGHT_WORDS = re.compile(
    "id|no|nr|key|code|index|timestamp|date|year|type|class|category|label|x|y|lat|lon|lng|latitude|longitude"
)
_PLACE_OR_TIME = re.compile("x|y|lat|lon|lng|latitude|longitude|time|date|year")
# What pandas, R and Spark call columns that have no names.
_NUMBERED = re.compile(r"|(?:v|x|c|col|column)?\d+")
# Neo4j's `:START_ID(Person)` and `weight:float`.
_NEO4J_END = re.compile(r".*:(?:(start)|end)_id(?:\((.*)\))?", re.IGNORECASE)
_NEO4J_TYPE = re.compile(r":(?:int|long|short|float|double)$", re.IGNORECASE)
_WORD = re.compile(r"\d+|[A-Z]+(?![^\W\d_A-Z])|[^\W\d_][^\W\d_A-Z]*")
_LONGEST_NAME = 80
TOTAL_WORDS = re.split(
    " ",
    "total totals grandtotal subtotal sum summe gesamt gesamtergebnis ergebnis somme totale totales totaal "
    "totalt totalgénéral totalgeneral suma soma summa razem итого всего 合计 总计 合計 합계",
)


def simplified(name: str) -> str:
    if end := _NEO4J_END.fullmatch(name):
        return "source" if end[1] else "target"
    name = _NEO4J_TYPE.sub("", name)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def words(name: str) -> list[str]:
    """`startNode_2` has three."""
    return [word.casefold() for word in _WORD.findall(unicodedata.normalize("NFKC", name[:_LONGEST_NAME]))]


def find_name(names: Sequence[str], wanted: str) -> list[int]:
    """The columns of exactly this name, or else of this name in another case or spacing."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if simplified(name) == simplified(wanted) != ""]


def named_pairs(names: Sequence[str], certain: bool = False) -> list[Pair]:
    """The pairs named as an edge's ends, likeliest first; if `certain`, only as source and target."""
    simple, groups = [simplified(name) for name in names], []
    for pair in [_CERTAIN_PAIR] if certain else _PAIRS:
        sides = [[i for i, name in enumerate(simple) if side.fullmatch(name)] for side in pair]
        # Of `source_name` and `source`, the shorter is the end itself.
        firsts, seconds = (sorted(side, key=lambda i: len(simple[i]))[:4] for side in sides)
        if found := [(first, second) for first, second in product(firsts, seconds) if first != second]:
            groups.append(found)
    groups.sort(key=lambda group: min(group[0]))
    return [pair for group in groups for pair in group]


def named_ends(names: Sequence[str], certain: bool = False) -> Pair | None:
    return next(iter(named_pairs(names, certain)), None)


def says_ends(names: Sequence[str]) -> bool:
    """Whether a row can only be a header. Two labels alone may be opposed by chance, as `f1` and `t1` are."""
    worded = [name if len(words(name)) > 1 and not re.search(r"\d", name) else "" for name in names]
    return bool(named_ends(names, certain=True) or (len(names) > 2 and opposed_names(worded)))


def twin_names(names: Sequence[str]) -> set[Pair]:
    """Pairs that differ in one word or letter, such as `Gene A` and `Gene B`, or are opposed."""
    families = (sorted(family.values()) for family in _families(names) if len(family) == 2)
    return {(low, high) for low, high in (*families, *map(sorted, opposed_names(names)))}


def opposed_names(names: Sequence[str]) -> list[Pair]:
    """Pairs such as `From Bus` and `To Bus`, `FNODE` and `TNODE`, or `von` and `nach`, the source first."""
    whole = {simplified(name): column for column, name in enumerate(names)}
    # On their own, single letters are no words.
    bare = {word: column for word, column in whole.items() if len(word) > 1 or word == "à"}
    pairs = set()
    for family in (bare, *_families(names)):
        firsts, seconds = ([family[word] for word in family if side.fullmatch(word)] for side in _SIDES)
        pairs |= set(product(firsts, seconds))
    return sorted(pairs)


def _families(names: Sequence[str]) -> list[dict[str, int]]:
    """The columns whose names agree in all but one part, by that part."""
    families: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for column, name in enumerate(names):
        parts, simple = words(name), simplified(name)
        if len(parts) > 1 and any(map(_PLACE_OR_TIME.fullmatch, parts)):
            continue
        cuts = [("".join(parts[:at]), part, "".join(parts[at + 1 :])) for at, part in enumerate(parts)]
        if len(simple) > 3:
            cuts += [("", simple[0], simple[1:]), (simple[:-1], simple[-1], "")]
            cuts += [("", glued[1], glued[2]) for glued in [_GLUED.fullmatch(simple)] if glued]
        for before, part, after in cuts:
            if before or after:
                families[before, after][part] = column
    return list(families.values())


def is_typical_name(name: str) -> bool:
    return bool(_TYPICAL.fullmatch(simplified(name)))


def is_numbering(names: Sequence[str]) -> bool:
    """Whether these are the names that pandas gives to unnamed columns."""
    return len(names) >= 2 and list(names) == list(map(str, range(len(names))))


def says_total(label: str) -> bool:
    return simplified(label) in TOTAL_WORDS or label.lower().startswith("total ")


def are_numbered(names: Sequence[str]) -> bool:
    return all(_NUMBERED.fullmatch(simplified(name)) for name in names)


def could_name_an_end(name: str, width: int) -> bool:
    simple = simplified(name)
    if width <= 2:
        return not _WEIGHT_NAMES[0].fullmatch(simple)
    return not any(pattern.fullmatch(simple) for pattern in (*_WEIGHT_NAMES[:2], _AMOUNTS, _NEVER_AN_END))


def could_name_a_weight(name: str) -> bool:
    simple = simplified(name)
    if _AMOUNTS.fullmatch(simple):
        return True
    return not _NEVER_AN_END.fullmatch(simple) and not any(map(_NEVER_A_WEIGHT_WORDS.fullmatch, words(name)))


def named_weights(names: Sequence[str], ends: Sequence[int]) -> list[int]:
    """The columns with the plainest name for a weight that any has."""
    for pattern in _WEIGHT_NAMES:
        if found := [
            i for i, name in enumerate(names) if i not in ends and pattern.fullmatch(simplified(name))
        ]:
            return found
    return []


def mentions_a_weight(name: str) -> bool:
    return any(map(_WEIGHT_WORDS.fullmatch, words(name)))


def id_spaces(names: Sequence[str]) -> set[str | None]:
    """Neo4j numbers each kind of vertex on its own."""
    return {found[2] for name in names if (found := _NEO4J_END.fullmatch(name))}
