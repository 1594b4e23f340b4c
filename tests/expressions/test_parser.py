import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from riskcast.expressions.parser import DEEPEST_TREE, parse_formula, parse_maths
from riskcast.expressions.syntax import (
    ArrayLiteral,
    Binary,
    Boolean,
    Call,
    Coordinate,
    ErrorLiteral,
    ExpressionError,
    Missing,
    Name,
    Number,
    Reference,
    TableReference,
    Text,
    Unary,
    children,
)


def cell(row, column, **location):
    down, across = Coordinate(row, False), Coordinate(column, False)
    return Reference(down, across, down, across, **location)


def depth(node):
    return 1 + max(map(depth, children(node)), default=0)


def worth(node):
    match node:
        case Number(value):
            return value
        case Unary("-", operand):
            return -worth(operand)
        case Binary(operator, left, right):
            apply = {"+": float.__add__, "-": float.__sub__, "*": float.__mul__, "/": float.__truediv__}
            return apply[operator](worth(left), worth(right))
    raise AssertionError(node)


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("-2^2", "(-2)^2"),
        ("2^3^2", "(2^3)^2"),
        ("2^-1*3", "(2^(-1))*3"),
        ("2^50%", "2^(50%)"),
        ("1+2&3=4", "((1+2)&3)=4"),
        ("1<2<3", "(1<2)<3"),
        ("= 1 +\r\n 2", "1+2"),
        ("10E-3", "0.01"),
        ("-A1:INDEX(B:B,2)", "-((A1):(INDEX(B:B,2)))"),
        ("SUM(A1:B2 B2:C3)", "SUM((A1:B2) (B2:C3))"),
        ("_xll.RiskNormal(1,2)", "RiskNormal(1,2)"),
        ("[1]!RiskNormal(1,2)", "RiskNormal(1,2)"),
        (r"'C:\Add ins\XLRisk.xlam'!RiskNormal(1,2)", "RiskNormal(1,2)"),
        ("_xlfn._xlws.SORT(a1:b2)", "SORT(A1:B2)"),
        ("S!A1:S!B2", "(S!A1):(S!B2)"),
        ("A1:S!B2", "(A1):(S!B2)"),
    ],
)
def test_formulas_follow_excels_precedence(text, bracketed):
    assert parse_formula(text) == parse_formula(bracketed)


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("'It''s 1'!B2", cell(2, 2, sheet="It's 1")),
        ("Jan:Dec!A1", cell(1, 1, sheet="Jan", last_sheet="Dec")),
        ("'[2]My data'!A1", cell(1, 1, sheet="My data", book=2)),
        ("[1]Données!XFD1048576", cell(1048576, 16384, sheet="Données", book=1)),
        ("$A:B", Reference(None, Coordinate(1, True), None, Coordinate(2, False))),
        ("2:$3", Reference(Coordinate(2, False), None, Coordinate(3, True), None)),
        ("XFE1", Name("XFE1")),
        ("A1048577", Name("A1048577")),
        ("Sheet1!tax.rate", Name("tax.rate", "Sheet1")),
        ("[1]!Rate", Name("Rate", None, 1)),
        ("LOG10(A1)", Call("LOG10", (cell(1, 1),))),
        ("_xll.CB.Normal(,1,)", Call("CB.Normal", (Missing(), Number(1), Missing()))),
        ("Sheet1!#REF!", ErrorLiteral("#REF!")),
        ("#REF!A1", ErrorLiteral("#REF!")),
        ('{-1,"a""b";true,#N/A}', ArrayLiteral(((Number(-1), Text('a"b')), (Boolean(True), ErrorLiteral("#N/A"))))),
        ("T[[#This Row],[a b]:[c'#]]", TableReference("T", ("#this row",), "a b", "c#")),
        ("[@Price]", TableReference(None, ("#this row",), "Price", "Price")),
        ("T[]", TableReference("T", (), None, None)),
        ("(A1,B2)", Binary(",", cell(1, 1), cell(2, 2))),
        ("+A1#", Unary("+", Unary("#", cell(1, 1)))),
    ],
)
def test_formula_operands(text, tree):
    assert parse_formula(text) == tree


@pytest.mark.parametrize(
    ("text", "bracketed"),
    [
        ("-x^2", "-(x^2)"),
        ("2**3^2", "2^(3^2)"),
        ("2^-x^2*3", "(2^(-(x^2)))*3"),
        ("0 < x <= 1", "(0<x) and (x<=1)"),
        ("a or b AND not c = 1", "a or (b and (not (c = 1)))"),
        ("x² − 2×π ≤ √(y)", "x^2 - 2*pi <= sqrt(y)"),
        ("normal (100; 15)", "normal(100, 15)"),
        ("f([1, 2], 'a')", 'f({1, 2}, "a")'),
    ],
)
def test_mathematics_follows_its_own_precedence(text, bracketed):
    assert parse_maths(text) == parse_maths(bracketed)


def test_mathematics_has_names_where_excel_has_cells():
    arguments = (Name("x1"), Binary("=", Name("rate"), Unary("%", Number(5))), Name("order"))
    assert parse_maths("CB.f(x1, rate=5%, order)") == Call("CB.f", arguments)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "empty"),
        ("2x", r"operator such as \*"),
        ("sin(x", "ends too soon"),
        ("x)", "character 2"),
        ('"abc', "never closed"),
        ("x $ 2", "not understood"),
        ("1e999", "too large"),
        ("{1,2;3}", "equally long"),
        ("normal(1,5; 2)", "decimals with a point"),
        ("1+" * 4096 + "1", "8,192"),
        ("(" * 65 + "1" + ")" * 65, "64 levels"),
        ("-" * 5000 + "1", "64 levels"),
        ("2^" * 3000 + "1", "64 levels"),
        ("1" + "%" * 3000, "64 levels"),
    ],
    ids=lambda text: text[:12],
)
def test_bad_text_says_what_is_wrong(text, message):
    with pytest.raises(ExpressionError, match=message):
        parse_maths(text)


@pytest.mark.parametrize("parse", [parse_formula, parse_maths])
def test_sixty_four_levels_are_allowed(parse):
    assert depth(parse("f(1+" * 64 + "1" + ")" * 64)) == 129


@pytest.mark.parametrize("parse", [parse_formula, parse_maths])
@pytest.mark.parametrize(("link", "value"), [("-3+2", -995), ("/4*4", 5)])
def test_a_long_chain_makes_a_shallow_tree_of_the_same_value(parse, link, value):
    tree = parse("5" + link * 1000)
    assert depth(tree) < 40
    assert worth(pickle.loads(pickle.dumps(tree))) == value


PIECES = [*"()[]{}'\"!:,;%^&*+-/=<>@#$ .\n²İ", "A1", "x", "1", "e", "f(", "and", "not", "#REF!", "S!", "T["]


@given(st.lists(st.sampled_from(PIECES), max_size=14).map("".join) | st.text(max_size=20))
def test_any_text_gives_a_tree_or_an_expression_error(text):
    for parse in (parse_formula, parse_maths):
        try:
            assert depth(parse(text)) <= DEEPEST_TREE
        except ExpressionError as error:
            assert str(error)


@given(st.integers(1, 9), st.lists(st.tuples(st.sampled_from("+-*/"), st.integers(1, 9)), max_size=80))
def test_arithmetic_has_its_usual_value(first, rest):
    terms = [float(first)]
    for operator, number in rest:
        if operator in "+-":
            terms.append(float(f"{operator}{number}"))
        else:
            terms[-1] *= number if operator == "*" else 1 / number
    text = str(first) + "".join(f"{operator}{number}" for operator, number in rest)
    assert worth(parse_formula(text)) == pytest.approx(sum(terms), abs=1e-12 * max(map(abs, terms)))
