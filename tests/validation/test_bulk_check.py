"""The arrays that check a large file must change no finding, and must clear nearly all of a sound file."""

import random
import re

import pytest

from stepgraph import Options, documents, part21
from stepgraph.base.limits import Limits
from stepgraph.documents import binding
from stepgraph.express.evaluator import Evaluator
from stepgraph.express.resolver import load_schema
from stepgraph.part21 import exchange, sections
from stepgraph.rdf.vocabulary import Vocabulary
from stepgraph.validation import levels
from stepgraph.validation.bulk import BulkShortlist, bulk_shortlist
from stepgraph.validation.graphs import LevelGraph
from tests.support import CORPUS, EXAMPLES, SCHEMAS, needs_shared, step_text

_TOKEN = re.compile(r"'[^']*'|#\d+(?![\d=])|\.[A-Z_]+\.|(?<=[(,])[-\d.E+]+|[$*]|\([^()']*\)")
_REPLACEMENTS = """$ * 0 0. -1. 2 1.5 1.E300 '' 'a''b' .T. .F. .U. .UNSPECIFIED. () (0.,0.) (0.,0.,0.) (1.,0.,0.) (1,2)
    ((1.)) #999999 @4 #ORIGIN "0F" .5 1E2 -1.#IND LENGTH_MEASURE(1.) POSITIVE_LENGTH_MEASURE(-1.) MADE_UP((1,#1))
    0.0000000000000000000000000000000000001 '#1;(' ')=(,' '/*' '\\S\\'' +1. -.5 -0. 1.e+00 1.E-400 1.E400 007 #0
    99999999999999999999 (9007199254740993,9007199254740992) (0.E+00,-0.,0.) .t. A(B(1.)) (($)) !X(#1) (*)"""


@pytest.fixture(autouse=True)
def _arrays_for_any_number_of_instances(monkeypatch):
    monkeypatch.setattr(bulk_shortlist, "FEWEST_SUBJECTS", 1)


def damaged(text, seed, faults):
    chance = random.Random(seed)
    records = re.findall(r"(?m)^#\d+\s*=[^;]*;", text)
    numbers = [record.partition("=")[0].strip() for record in records]
    for place in chance.sample(range(len(records)), faults):
        head, _, body = records[place].partition("=")
        token = chance.choice([*_TOKEN.finditer(body)] or [re.search(r"\)", body)])
        # A neighbour is often of a fitting entity, which breaks a WHERE rule rather than the structure.
        near = numbers[(place + chance.randint(-9, 9)) % len(numbers)]
        new = chance.choice(
            [near, near, f"({near},{near})", f"{token[0]},{token[0]}", *chance.sample(_REPLACEMENTS.split(), 4)]
        )
        changed = f"{head}={body[: token.start()]}{new}{body[token.end() :]}"
        records[place] = chance.choice([changed] * 12 + ["", f"{head}=X{body}", f"{head}=({body[:-1]});"])
    return text[: text.index("DATA;")] + "DATA;\n" + "\n".join(records) + "\nENDSEC;\nEND-ISO-10303-21;\n"


def respelt(text, seed):
    """With very large instance numbers, and with comments, blanks, line breaks and lower case here and there."""
    chance, offset = random.Random(seed), [2**31 - 100, 2**32 - 100, 2**62][seed % 3]

    def respell(token):
        word = token[0]
        if re.fullmatch(r"#\d+", word):
            word = f"#{'0' * 20 * (chance.random() < 0.01)}{int(word[1:]) + offset}"
        cut = chance.randrange(len(word))
        odd = [f"{word[:cut]}\r\n{word[cut:]}", f"/*'#1=(;*/{word}", f" {word}\t", word.lower()]
        return chance.choice(odd) if chance.random() < 0.03 else word

    start, end = text.index("DATA;") + len("DATA;"), text.rindex("ENDSEC")
    return text[:start] + re.sub(r"(?:'[^'\n]*')+|[#\w.+-]+|[(),]", respell, text[start:end]) + text[end:]


def screened(text, monkeypatch, *, large, schemas=()):
    for module, threshold in (exchange, "LARGE"), (sections, "LARGE_IN_BYTES"), (binding, "_FEWEST_FOR_A_READER"):
        monkeypatch.setattr(module, threshold, 1 if large else 10**9)
    monkeypatch.setattr(levels.Confirmation, "run", lambda *_: None)
    options = Options(schemas=schemas, on_warning=lambda warning: None)
    document = documents.read(documents.Source("test.stp", data=text.encode()), options)
    screenings = levels.check_level(LevelGraph(document, document.model.vocabulary, document.mim), "auto", bool)
    found = [
        (screening.rule, instance and instance.number, severity, candidate.message)
        for screening in screenings
        for (instance, severity), candidate in screening.candidates.items()
    ]
    file = document.exchange
    assert file.has_value_table == large
    records = [(n, file.line(n), file.keywords(n), file.referrers(n)) for n in file.numbers()]
    values = [(instance.number, repr(instance.values), instance.flaws) for instance in document.mim]
    return (
        found,
        [gap for screening in screenings for gap in screening.gaps],
        file.missing_references(),
        records,
        values,
        file.fingerprint,
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_file_has_the_same_findings(monkeypatch, seed):
    text = damaged((EXAMPLES / "flange.stp").read_text(), seed, 20 * (seed + 1))
    one_by_one = screened(text, monkeypatch, large=False)
    assert one_by_one[0]
    assert screened(text, monkeypatch, large=True) == one_by_one


@pytest.mark.parametrize("seed", range(3))
def test_an_oddly_spelt_file_has_the_same_findings(monkeypatch, seed):
    text = respelt(damaged((EXAMPLES / "flange.stp").read_text(), 100 + seed, 40), seed)
    one_by_one = screened(text, monkeypatch, large=False)
    assert one_by_one[0]
    assert screened(text, monkeypatch, large=True) == one_by_one


@needs_shared
def test_a_long_form_has_the_same_findings(monkeypatch):
    text = damaged((CORPUS / "cad" / "nx10_ap203.stp").read_text(), 1, 40)
    schemas = [SCHEMAS / "ap203e1_aim_lf.exp"]
    one_by_one = screened(text, monkeypatch, large=False, schemas=schemas)
    assert one_by_one[0]
    assert screened(text, monkeypatch, large=True, schemas=schemas) == one_by_one


def test_the_geometry_of_a_sound_file_is_cleared_without_the_evaluator():
    document = documents.read_one(EXAMPLES / "flange.stp", Options())
    shortlist = BulkShortlist(document.mim, document.model.vocabulary, Limits())
    types = [
        type_
        for type_ in document.mim.counts()
        if type_.names & {"point", "direction", "placement", "curve", "edge", "loop", "face"}
    ]
    rules = {rule for type_ in types for entity in type_.entities for rule in entity.rules}
    assert len(rules) > 5
    assert [type_ for type_ in types if shortlist.for_structure(type_)] == []
    assert [rule for rule in rules if shortlist.for_rule(rule) != []] == []


@pytest.mark.parametrize("by_role", [True, False])
def test_a_large_set_is_searched_once_for_the_users_of_all_its_members(monkeypatch, by_role):
    points = range(10, 5010)
    records = [f"#{n}=CARTESIAN_POINT('',(0.,0.,0.));" for n in points]
    records += [f"#{n + 5000}=GEOMETRIC_SET('',(#{n}));" for n in points]
    records.append(f"#1=GEOMETRIC_SET('',({','.join(f'#{n}' for n in points)}));")
    document = documents.read(documents.Source("test.stp", data=step_text("\n".join(records)).encode()), Options())
    assert document.exchange.value_table
    population, searched, instances_in = document.mim, [], binding.instances_in
    monkeypatch.setattr(binding, "instances_in", lambda value: searched.append(value) or instances_in(value))
    whole, elements = population.find(1), population.schema.entities["geometric_set"].attribute("elements")
    for point in map(population.find, points[:100]):
        users = population.users(point, elements) if by_role else [user for user, _ in population.uses(point)]
        assert [user.number for user in users] == [1, point.number + 5000]
    assert sum(value is whole.get(elements) for value in searched) == 1


_SCHEMA = """SCHEMA s;
CONSTANT two : INTEGER := 2; END_CONSTANT;
TYPE shade = ENUMERATION OF (dark, light); END_TYPE;
TYPE size = REAL; WHERE wr1 : SELF > 0; END_TYPE;
TYPE held = SELECT (size, node); END_TYPE;
ENTITY node;
  x : OPTIONAL REAL; flag : LOGICAL; tone : OPTIONAL shade; next : OPTIONAL node; any : OPTIONAL held;
  xs : LIST OF REAL; grid : ARRAY [0:1] OF LIST OF size; peers : SET OF node;
DERIVE
  half : REAL := x / two; distinct : SET OF REAL := xs;
INVERSE
  earlier : SET OF node FOR next;
WHERE {rules}
END_ENTITY;
ENTITY leaf SUBTYPE OF (node); DERIVE SELF\\node.x : REAL := SIZEOF(peers); END_ENTITY;
FUNCTION total(values : LIST OF REAL; limit : REAL) : REAL;
  LOCAL sum : REAL := 0; END_LOCAL;
  REPEAT i := HIINDEX(values) TO 1 BY -1 WHILE sum < 4 UNTIL sum = limit;
    IF values[i] = 1 THEN SKIP; END_IF;
    IF values[i] < 0 THEN ESCAPE; ELSE sum := sum + values[i]; END_IF;
    IF sum = 3 THEN RETURN (-i); END_IF;
  END_REPEAT;
  RETURN (sum);
END_FUNCTION;
FUNCTION hops(start : node; most : REAL) : REAL;
  IF NOT EXISTS(start) OR NOT EXISTS(most) OR (most <= 0) OR (most > 5) THEN RETURN (0); END_IF;
  CASE start.tone OF dark : RETURN (?); shade.light : RETURN (1 + hops(start.next, most - 1)); OTHERWISE : ; END_CASE;
END_FUNCTION;
END_SCHEMA;"""
_GRAMMAR = {
    "T": """flag; N.flag; (R < R); (R >= R); (R = R); (R <> R); (N :=: N); (N = N); (N.tone = dark);
        (N IN G); (R IN L); EXISTS(R); EXISTS(N); ('S.LEAF' IN TYPEOF(N)); {R < R <= R};
        (NOT T); (T AND T); (T OR T); (T XOR T); (T < T)""",
    "R": """x; 0; 1; 2.5; N.x; N.half; N.any; L[R]; SIZEOF(L); SIZEOF(G); HIINDEX(N.grid); LOINDEX(grid);
        (R + R); (R - R); (R * R); (R / R); (R DIV R); (R MOD R); (R ** R); ABS(R); SQRT(R); (-R); NVL(R, R);
        total(L, R); hops(N, R); SIZEOF(['S.LEAF', 'S.HELD'] * TYPEOF(N))""",
    "N": r"SELF; next; N.next; N.any; N\leaf; G[R]",
    "L": "xs; distinct; N.xs; N.grid[R]; [R, R]; QUERY(v <* L | v > R)",
    "G": "peers; earlier; N.peers; USEDIN(N, ''); USEDIN(N, 'S.LEAF.PEERS'); QUERY(n <* G | n.flag OR T)",
}


def expression(chance, symbol, depth):
    choices = [choice.strip() for choice in _GRAMMAR[symbol].split(";")]
    choice = chance.choice(choices if depth else choices[: 1 + (symbol != "T")])
    return re.sub(r"\b[TRNLG]\b", lambda found: expression(chance, found[0], max(depth - 1, 0)), choice)


def node(chance, number):
    def reals(values):
        return f"({','.join(chance.choices(values, k=chance.randint(0, 3)))})"

    entity, x = chance.choice([("LEAF", "*"), ("NODE", "$"), ("NODE", "1."), ("NODE", "-2"), ("NODE", "0.")])
    others = [f"#{other}" for other in chance.sample(range(1, 41), 4)]
    parameters = [
        x,
        chance.choice([".T.", ".F.", ".U."]),
        chance.choice(["$", ".DARK.", ".LIGHT.", ".LIGHT."]),
        chance.choice(["$", others[0], others[0]]),
        chance.choice(["$", others[1], "SIZE(2.)", "SIZE(0.)"]),
        reals(["1.", "2", "-1.", "3.E0"]),
        f"({reals(['1.', '2.'])},{reals(['1.', '2.', '2.', '-1.'])})",
        f"({','.join(others[chance.randint(1, 4) :])})",
    ]
    return f"#{number}={entity}({','.join(parameters[: 7 if number == 40 else 8])});"


@pytest.mark.parametrize("seed", range(2))
def test_no_instance_that_breaks_a_random_rule_is_cleared(seed):
    chance = random.Random(seed)
    conditions = [expression(chance, "T", 3) for _ in range(120)]
    schema = load_schema(
        _SCHEMA.replace("{rules}", "".join(f"({text}) = TRUE; ({text}) = FALSE;" for text in conditions))
    )
    text = step_text("\n".join(node(chance, number) for number in range(1, 41)), "S")
    population = binding.bind(part21.parse(text.encode(), "test.stp"), schema)
    evaluator, shortlist = (
        Evaluator(population),
        BulkShortlist(population, Vocabulary(schema, "mim", step=False), Limits()),
    )
    cleared = keeping = 0
    for rule in schema.rules():
        assert rule.fault is None
        result, listed = evaluator.check(rule), shortlist.for_rule(rule)
        shortened = evaluator.check(rule, listed)
        assert (shortened.broken, shortened.undecided) == (result.broken, result.undecided), rule.condition
        cleared += result.applied - shortened.applied
        keeping += result.applied - len(result.broken)
    assert cleared > keeping / 2
