import contextlib
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from softplc import InputError, Origin
from softplc.core.declarations import Operand
from softplc.core.image import Tag
from softplc.logic.formula import Formula

TAGS = {
    "a": (bool, ""),
    "b": (bool, ""),
    "n": (int, ""),
    "x": (float, "mm"),
    "t": (float, "degC"),
    "text": (str, ""),
}


def compiled(text, kind=bool, unit=""):
    """A function that runs one scan of 0.1 s with the given tag values."""
    formula, block = Formula(text, Origin("f", 7), kind, unit), SimpleNamespace()
    names = {key: pin.source for key, pin in formula.pins().items() if isinstance(pin, Operand)}
    formula.connect(block, {key: Tag(n, None, "", None, *TAGS[n]) for key, n in names.items()})

    def scan(**values):
        vars(block).update({key: values[name] for key, name in names.items()})
        return formula.value(block, 0.1)

    return scan


NUMBERS = st.recursive(
    st.sampled_from(["n", "2", "0.5", "1e1"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*/"), inner).map(" ".join),
        st.builds(str.format, st.sampled_from(["({})", "-{}", "abs({})"]), inner),
        st.builds(str.format, st.sampled_from(["min({}, {})", "max({}, {})"]), inner, inner),
    ),
    max_leaves=6,
)
TRUTHS = st.recursive(
    st.sampled_from(["a", "b", "True", "False"])
    | st.tuples(NUMBERS, st.sampled_from(["<", "<=", "==", "!=", ">", ">="]), NUMBERS).map(
        " ".join
    ),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["and", "or"]), inner).map(" ".join),
        st.builds(str.format, st.sampled_from(["({})", "not {}"]), inner),
    ),
    max_leaves=5,
)


@given(NUMBERS, TRUTHS, st.booleans(), st.booleans(), st.integers(-9, 9))
def test_precedence_and_values_agree_with_python(number, truth, a, b, n):
    values = {"a": a, "b": b, "n": n}
    for text, kind in ((number, float), (truth, bool)):
        with contextlib.suppress(ZeroDivisionError):
            assert compiled(text, kind)(**values) == eval(text, dict(values))


WORDS = ["a", "n", "1", "(", ")", ",", "not", "-", "<", "==", "and", "pulse", "previous", "'", "["]


@given(st.lists(st.sampled_from(WORDS), max_size=8))
def test_any_words_compile_or_are_refused(words):
    with contextlib.suppress(InputError, KeyError):
        assert compiled(" ".join(words))(a=True, n=1) in (True, False)


@pytest.mark.parametrize(
    ("text", "a", "b", "expected"),
    [
        ("on_delay(a, 0.3)", "0110111110", "", "0000000110"),
        ("on_delay(a, 0)", "0110", "", "0110"),
        ("off_delay(a, 0.2)", "0101000010", "", "0111110011"),
        ("pulse(a, 0.3)", "0111110100001010", "", "0111000111001110"),
        ("blink(0.4)", "000000000", "", "110011001"),
        ("latch(a, b)", "0100110", "0001100", "0110011"),
        ("b and on_delay(a, 0.2)", "1111", "0001", "0001"),
        ("A AND NOT b", "0011", "0101", "0010"),
        ("select(a, 2, 3) == 2", "01", "", "01"),
    ],
)
def test_timing_diagrams(text, a, b, expected):
    scan = compiled(text)
    found = [scan(a=p == "1", b=q == "1") for p, q in zip(a, b or a, strict=True)]
    assert "".join(str(int(value)) for value in found) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__(a)", "calls '__import__', which is unknown"),
        ("ondelay(a, 1)", "did you mean 'on_delay'"),
        ("a[0]", "has '.' out of place"),
        ("n ** 2 > 1", "out of place"),
        ("'a'", "out of place"),
        ("a if b else a", "has 'if' out of place"),
        ("a && b", "write 'and'"),
        ("n = 1", "write '=='"),
        ("n > 1,5", "out of place"),
        ("(a", "ends; '.' belongs there"),
        ("", "ends; a tag or a number"),
        ("1 < n < 3", "chains comparisons"),
        ("pulse(a)", "give it 2"),
        ("previous(not a)", "one tag's name"),
        ("n", "gives a number where this block needs true or false"),
        ("a + 1 > 0", "gives true or false where '.' needs a number"),
        ("text == 1", "reads text, which is no number"),
        ("x > t", "mixes the units 'mm' and 'degC'"),
        ("on_delay(a, x)", "mixes the units 'mm' and 's'"),
        ("(" * 30 + "a" + ")" * 30, "nested deeper than 24"),
        ("a" + " or a" * 200, "longer than 250"),
    ],
    ids=lambda value: value[:20],
)
def test_what_the_grammar_lacks_is_refused(text, message):
    with pytest.raises(InputError, match=f"f:7: the expression .*{message}"):
        compiled(text)


def test_the_longest_expression_compiles():
    assert compiled("n" + " + n" * 124, float)(n=1) == 125


def test_a_number_keeps_its_unit_unless_it_is_scaled():
    assert compiled("x * 1000", float, "um")(x=0.5) == 500
    with pytest.raises(InputError, match="mixes the units 'mm' and 'um'"):
        compiled("x + 1", float, "um")
